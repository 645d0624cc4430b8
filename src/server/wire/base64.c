#include <string.h>

#include "wire/reader.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "f64 and i32 are copied as they lie in memory");

static const char ALPHABET[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
static const char SPACE[] = " \r\n";
enum { NOT_A_DIGIT = 0x80 };

static void fill_values(unsigned char value[256])
{
    memset(value, NOT_A_DIGIT, 256);
    for (unsigned char k = 0; ALPHABET[k]; k++)
        value[(unsigned char)ALPHABET[k]] = k;
    value['-'] = value['+'];
    value['_'] = value['/'];
}

/* Decodes groups of four digits until it meets anything else. Returns how many. */
static size_t decode_groups(const unsigned char *value, const unsigned char *text, size_t length,
                            unsigned char *out)
{
    size_t groups = 0;
    for (; groups < length / 4; groups++, text += 4, out += 3) {
        const unsigned a = value[text[0]], b = value[text[1]], c = value[text[2]], d = value[text[3]];
        if ((a | b | c | d) & NOT_A_DIGIT)
            break;
        const unsigned group = a << 18 | b << 12 | c << 6 | d;
        out[0] = (unsigned char)(group >> 16);
        out[1] = (unsigned char)(group >> 8);
        out[2] = (unsigned char)group;
    }
    return groups;
}

static size_t room_for(size_t length)
{
    return length / 4 * 3 + 2;
}

typedef struct {
    size_t size;  /* of the bytes */
    size_t stray; /* the first character that does not belong, counted from 1; or 0 */
    bool cut_short;
} decoding;

/* Takes the URL-safe alphabet too, line breaks, and text whose padding was left off. */
static decoding decode(const char *text, size_t length, unsigned char *out)
{
    unsigned char value[256];
    fill_values(value);
    const size_t groups = decode_groups(value, (const unsigned char *)text, length, out);
    size_t count = 3 * groups;
    unsigned pending = 0, bits = 0;
    for (size_t i = 4 * groups; i < length; i++) {
        const unsigned digit = value[(unsigned char)text[i]];
        if (digit != NOT_A_DIGIT) {
            pending = pending << 6 | digit;
            bits += 6;
            if (bits >= 8) {
                bits -= 8;
                out[count++] = (unsigned char)(pending >> bits);
            }
        } else if (text[i] == '=' && i + strspn(text + i, "= \r\n") == length) {
            break;
        } else if (!strchr(SPACE, text[i])) {
            return (decoding){.stray = i + 1};
        }
    }
    return (decoding){.size = count, .cut_short = bits >= 6};
}

bool read_base64(reader *r, const json_t *json, const place *at, const void **bytes, size_t *size)
{
    const char *text = "";
    if (!require(r, json, at) || !read_text(r, json, at, &text))
        return false;
    const size_t length = json_string_length(json);
    unsigned char *out = READER_NEW(r, unsigned char, room_for(length));
    if (!out)
        return false;
    const decoding found = decode(text, length, out);
    if (found.stray)
        return REJECT(r, at, "character %zu does not belong in base64", found.stray);
    *bytes = out;
    *size = found.size;
    return !found.cut_short || REJECT(r, at, "the base64 is cut short");
}

bool base64_add_decoded(buffer *out, const char *text, size_t length)
{
    if (!buffer_reserve(out, room_for(length)))
        return false;
    const decoding found = decode(text, length, (unsigned char *)out->bytes + out->size);
    out->size += found.size;
    out->bytes[out->size] = '\0';
    return !found.stray && !found.cut_short;
}

void base64_add(buffer *out, const void *bytes, size_t size)
{
    const unsigned char *in = bytes;
    const size_t length = (size + 2) / 3 * 4;
    if (!buffer_reserve(out, length))
        return;
    char *digit = out->bytes + out->size;
    for (size_t i = 0; i < size; i += 3) {
        const bool second = i + 1 < size, third = i + 2 < size;
        const unsigned group =
            (unsigned)in[i] << 16 | (second ? in[i + 1] << 8 : 0) | (third ? in[i + 2] : 0);
        *digit++ = ALPHABET[group >> 18];
        *digit++ = ALPHABET[group >> 12 & 63];
        *digit++ = second ? ALPHABET[group >> 6 & 63] : '=';
        *digit++ = third ? ALPHABET[group & 63] : '=';
    }
    *digit = '\0';
    out->size += length;
}
