#include <stdlib.h>
#include <string.h>

#include "wire/reader.h"
#include "wire/writer.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "f64 and i32 are copied as they lie in memory");

static const char ALPHABET[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
enum { NOT_A_DIGIT = 0xFF };

/* Takes the URL-safe alphabet too, line breaks, and text whose padding was left off. */
bool read_base64(reader *r, const json_t *json, const place *at, const void **bytes, size_t *size)
{
    const char *text = "";
    if (!require(r, json, at) || !read_text(r, json, at, &text))
        return false;
    const size_t length = json_string_length(json);
    unsigned char *out = READER_NEW(r, unsigned char, length / 4 * 3 + 2), value[256];
    if (!out)
        return false;
    memset(value, NOT_A_DIGIT, sizeof value);
    for (unsigned char k = 0; ALPHABET[k]; k++)
        value[(unsigned char)ALPHABET[k]] = k;
    value['-'] = value['+'];
    value['_'] = value['/'];

    size_t count = 0;
    unsigned pending = 0, bits = 0;
    for (size_t i = 0; i < length; i++) {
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
        } else if (!strchr(" \r\n", text[i])) {
            return REJECT(r, at, "character %zu does not belong in base64", i + 1);
        }
    }
    *bytes = out;
    *size = count;
    return bits < 6 || REJECT(r, at, "the base64 is cut short");
}

json_t *base64_json(const void *bytes, size_t size)
{
    const unsigned char *in = bytes;
    char *text = malloc((size + 2) / 3 * 4 + 1), *out = text;
    if (!text)
        return NULL;
    for (size_t i = 0; i < size; i += 3) {
        const bool second = i + 1 < size, third = i + 2 < size;
        const unsigned group =
            (unsigned)in[i] << 16 | (second ? in[i + 1] << 8 : 0) | (third ? in[i + 2] : 0);
        *out++ = ALPHABET[group >> 18];
        *out++ = ALPHABET[group >> 12 & 63];
        *out++ = second ? ALPHABET[group >> 6 & 63] : '=';
        *out++ = third ? ALPHABET[group & 63] : '=';
    }
    json_t *json = json_stringn_nocheck(text, out - text);
    free(text);
    return json;
}
