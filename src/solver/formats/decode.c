/* From a file's bytes to UTF-8. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define ZLIB_CONST
#include <optimd/formats.h>
#include <zlib.h>

#include "base/error.h"

enum { GZIP_WRAPPER = 16, USUAL_RATIO = 4, LEAST_CAPACITY = 4096, SAMPLE_SIZE = 1 << 22 };

typedef struct {
    const unsigned char *at;
    size_t size;
} byte_span;

/* How a number of several bytes is laid out, as in UTF-16 and UTF-32. */
typedef struct {
    size_t width;
    bool big_endian;
} word_layout;

static uint32_t word_at(const unsigned char *at, word_layout e)
{
    uint32_t unit = 0;
    for (size_t k = 0; k < e.width; k++)
        unit = unit << 8 | at[e.big_endian ? k : e.width - 1 - k];
    return unit;
}

static bool starts_with(byte_span bytes, const char *mark, size_t length)
{
    return bytes.size >= length && memcmp(bytes.at, mark, length) == 0;
}

static bool is_gzip(byte_span bytes)
{
    return starts_with(bytes, "\x1F\x8B", 2);
}

static bool resize(optim_text *text, size_t capacity, optim_error *error)
{
    char *moved = realloc(text->text, capacity + 1);
    if (!moved)
        return error_set(error, OPTIM_OUT_OF_MEMORY, "the system refused %zu bytes for the text", capacity);
    text->text = moved;
    return true;
}

static size_t at_most(size_t value, size_t limit)
{
    return value < limit ? value : limit;
}

static bool too_long(size_t max_size, optim_error *error)
{
    return error_set(error, OPTIM_OVER_LIMIT, "the text is longer than the limit of %zu bytes", max_size);
}

/* Whether the rest need not be inflated to know that it is too long. The last four bytes give the size, but
 * in a file that is cut short they are noise, so the ratio seen so far must agree. */
static bool promises_too_much(byte_span whole, size_t taken, size_t made, size_t max_size)
{
    if (made < SAMPLE_SIZE)
        return false;
    const uint32_t declared =
        word_at(whole.at + whole.size - sizeof declared, (word_layout){sizeof declared, false});
    return declared > max_size && (double)made / (double)taken * (double)whole.size > (double)max_size;
}

/* Members that follow one another, as `cat a.gz b.gz` leaves them, make one text. */
static bool inflate_members(z_stream *z, byte_span in, size_t max_size, optim_text *out, optim_error *error)
{
    const byte_span whole = in;
    for (size_t capacity = 0;;) {
        if (out->size == capacity) {
            capacity =
                at_most(capacity ? 2 * capacity : USUAL_RATIO * in.size + LEAST_CAPACITY, max_size + 1);
            if (!resize(out, capacity, error))
                return false;
        }
        z->next_in = in.at;
        z->avail_in = (uInt)at_most(in.size, UINT_MAX);
        z->next_out = (Bytef *)out->text + out->size;
        z->avail_out = (uInt)at_most(capacity - out->size, SAMPLE_SIZE);
        const int status = inflate(z, Z_NO_FLUSH);
        in = (byte_span){z->next_in, in.size - (size_t)(z->next_in - in.at)};
        out->size = (size_t)((char *)z->next_out - out->text);
        if (out->size > max_size || promises_too_much(whole, whole.size - in.size, out->size, max_size))
            return too_long(max_size, error);
        if (status == Z_STREAM_END && !is_gzip(in))
            return true;
        if (status == Z_STREAM_END)
            inflateReset(z);
        else if (status == Z_MEM_ERROR)
            return error_set(error, OPTIM_OUT_OF_MEMORY, "the system refused memory for gunzip");
        else if (status != Z_OK)
            return error_set(error, OPTIM_INVALID, "the gzip data is %s",
                             status == Z_BUF_ERROR ? "cut short" : "damaged");
    }
}

static bool gunzip(byte_span in, size_t max_size, optim_text *out, optim_error *error)
{
    z_stream z = {0};
    if (inflateInit2(&z, GZIP_WRAPPER + MAX_WBITS) != Z_OK)
        return error_set(error, OPTIM_OUT_OF_MEMORY, "the system refused memory for gunzip");
    const bool done = inflate_members(&z, in, max_size, out, error);
    inflateEnd(&z);
    return done;
}

static bool refuse_other_archives(byte_span bytes, optim_error *error)
{
    static const struct {
        const char *mark, *name;
    } ARCHIVES[] = {{"PK\x03\x04", "zip"},
                    {"BZh91AY", "bzip2"},
                    {"\xFD"
                     "7zXZ",
                     "xz"},
                    {"\x28\xB5\x2F\xFD", "zstd"},
                    {"7z\xBC\xAF", "7z"},
                    {"\x1F\x8B", "second gzip"}};
    for (size_t k = 0; k < sizeof ARCHIVES / sizeof *ARCHIVES; k++)
        if (starts_with(bytes, ARCHIVES[k].mark, strlen(ARCHIVES[k].mark)))
            return error_set(error, OPTIM_INVALID, "this is a %s archive: unpack it, or use plain gzip",
                             ARCHIVES[k].name);
    return true;
}

static void put_character(optim_text *out, uint32_t c)
{
    static const unsigned char LEAD[] = {0x00, 0xC0, 0xE0, 0xF0};
    const int following = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);
    out->text[out->size++] = (char)(LEAD[following] | c >> 6 * following);
    for (int k = following - 1; k >= 0; k--)
        out->text[out->size++] = (char)(0x80 | (c >> 6 * k & 0x3F));
}

static bool is_character(uint32_t c)
{
    return c <= 0x10FFFF && (c < 0xD800 || c > 0xDFFF);
}

/* By the byte-order mark, or else by the zeros of a first character that is ASCII. Width 0: one byte. */
static word_layout layout_of_text(byte_span bytes)
{
    if (starts_with(bytes, "\xFF\xFE\0\0", 4) || starts_with(bytes, "\0\0\xFE\xFF", 4))
        return (word_layout){4, bytes.at[0] == 0};
    if (starts_with(bytes, "\xFF\xFE", 2) || starts_with(bytes, "\xFE\xFF", 2))
        return (word_layout){2, bytes.at[0] == 0xFE};
    if (bytes.size >= 2 && bytes.size % 2 == 0 && (bytes.at[0] == 0) != (bytes.at[1] == 0))
        return (word_layout){2, bytes.at[0] == 0};
    return (word_layout){0};
}

static bool from_wide(byte_span in, word_layout e, optim_text *out, optim_error *error)
{
    if (in.size % e.width)
        return error_set(error, OPTIM_INVALID, "the UTF-%zu text is cut short", 8 * e.width);
    if (!resize(out, in.size + in.size / 2, error))
        return false;
    for (size_t at = 0; at < in.size; at += e.width) {
        uint32_t c = word_at(in.at + at, e);
        if (e.width == 2 && c >> 10 == 0xD800 >> 10 && at + 2 < in.size) {
            const uint32_t low = word_at(in.at + at + 2, e);
            if (low >> 10 == 0xDC00 >> 10) {
                c = 0x10000 + ((c & 0x3FF) << 10 | (low & 0x3FF));
                at += 2;
            }
        }
        if (!is_character(c))
            return error_set(error, OPTIM_INVALID, "the UTF-%zu text is damaged at byte %zu", 8 * e.width,
                             at);
        if (c != 0xFEFF || out->size)
            put_character(out, c);
    }
    return true;
}

/* The length of the UTF-8 character, beyond ASCII, that starts these bytes; or 0. */
static size_t utf8_length(const unsigned char *at, size_t size)
{
    static const uint32_t LEAST[] = {0, 0, 0x80, 0x800, 0x10000};
    const size_t length = 1U + (*at >= 0xC0) + (*at >= 0xE0) + (*at >= 0xF0);
    if (length == 1 || length > size || *at >= 0xF8)
        return 0;
    uint32_t c = *at & 0x7FU >> length;
    for (size_t k = 1; k < length; k++) {
        if ((at[k] & 0xC0) != 0x80)
            return 0;
        c = c << 6 | (at[k] & 0x3FU);
    }
    return c >= LEAST[length] && is_character(c) ? length : 0;
}

static bool is_utf8(byte_span in)
{
    for (size_t at = 0, length = 0; at < in.size; at += length) {
        uint64_t word = UINT64_MAX;
        if (in.size - at >= sizeof word)
            memcpy(&word, in.at + at, sizeof word);
        if (!(word & 0x8080808080808080U))
            length = sizeof word;
        else if (!(length = in.at[at] < 0x80 ? 1 : utf8_length(in.at + at, in.size - at)))
            return false;
    }
    return true;
}

/* Latin-1, with the letters and signs that Windows puts in place of its second set of controls. What is
 * valid UTF-8 stays, since a file edited in two programs holds both. */
static bool from_latin1(byte_span in, optim_text *out, optim_error *error)
{
    static const uint16_t WINDOWS[] = {0x20AC, 0x81,   0x201A, 0x192,  0x201E, 0x2026, 0x2020, 0x2021,
                                       0x2C6,  0x2030, 0x160,  0x2039, 0x152,  0x8D,   0x17D,  0x8F,
                                       0x90,   0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014,
                                       0x2DC,  0x2122, 0x161,  0x203A, 0x153,  0x9D,   0x17E,  0x178};
    size_t size = in.size;
    for (size_t at = 0; at < in.size; at++)
        size += in.at[at] >= 0x80 ? 2 : 0;
    if (!resize(out, size, error))
        return false;
    for (size_t at = 0; at < in.size;) {
        const unsigned char byte = in.at[at];
        const size_t length = byte < 0x80 ? 1 : utf8_length(in.at + at, in.size - at);
        memcpy(out->text + out->size, in.at + at, length);
        out->size += length;
        at += length ? length : 1;
        if (!length)
            put_character(out, byte < 0xA0 ? WINDOWS[byte - 0x80] : byte);
    }
    out->guessed = true;
    return true;
}

/* `owner` holds `in` if that came from gunzip; UTF-8 then stays where it is. */
static bool transcode(byte_span in, optim_text *owner, optim_text *out, optim_error *error)
{
    const word_layout wide = layout_of_text(in);
    if (wide.width)
        return from_wide(in, wide, out, error);
    while (starts_with(in, "\xEF\xBB\xBF", 3))
        in = (byte_span){in.at + 3, in.size - 3};
    if (!is_utf8(in))
        return from_latin1(in, out, error);
    *out = (optim_text){owner->text, in.size};
    owner->text = NULL;
    if (!out->text && !resize(out, in.size, error))
        return false;
    if (in.size)
        memmove(out->text, in.at, in.size);
    return true;
}

bool optim_decode_text(const void *bytes, size_t size, size_t max_size, optim_text *out, optim_error *error)
{
    byte_span in = {bytes, size};
    optim_text inflated = {0};
    *out = (optim_text){0};
    max_size = at_most(max_size ? max_size : SIZE_MAX, SIZE_MAX / 4);
    bool done = size <= max_size || is_gzip(in) || too_long(max_size, error);
    if (is_gzip(in)) {
        done = gunzip(in, max_size, &inflated, error);
        in = (byte_span){(const unsigned char *)inflated.text, inflated.size};
    }
    done = done && refuse_other_archives(in, error) && transcode(in, &inflated, out, error);
    free(inflated.text);
    if (done) {
        out->text[out->size] = '\0';
    } else {
        free(out->text);
        *out = (optim_text){0};
    }
    return done;
}
