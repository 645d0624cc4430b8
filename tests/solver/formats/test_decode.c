#include <stdlib.h>

#define ZLIB_CONST
#include <zlib.h>

#include "files.h"

#define BYTES(literal) literal, sizeof(literal) - 1

typedef struct {
    const char *bytes;
    size_t size;
    const char *expected;
} sample;

static const sample ENCODINGS[] = {
    {BYTES("x\xC3\xA9"), "x\u00E9"},
    {BYTES("\xEF\xBB\xBFx\xC3\xA9"), "x\u00E9"},
    {BYTES("x\xE9 \x80"), "x\u00E9 \u20AC"},
    {BYTES("\xE9 \xC3\xA0"), "\u00E9 \u00E0"},
    {BYTES("x\xC0\xAF"), "x\u00C0\u00AF"}, /* too long a form to be UTF-8 */
    {BYTES("\xFF\xFEx\0\xE9\0\x3D\xD8\x00\xDE"), "x\u00E9\U0001F600"},
    {BYTES("\xFE\xFF\0x\0\xE9"), "x\u00E9"},
    {BYTES("x\0\xE9\0"), "x\u00E9"},
    {BYTES("\xFF\xFE\0\0x\0\0\0\xE9\0\0\0"), "x\u00E9"},
    {BYTES(""), ""},
};

static const sample DAMAGED[] = {
    {BYTES("\xFF\xFEx\0y"), "cut short"},
    {BYTES("\xFF\xFE\x3D\xD8x\0"), "damaged"},
    {BYTES("PK\x03\x04 and so on"), "zip"},
    {BYTES("\x1F\x8B not deflated at all"), "damaged"},
};

static size_t gzip(const void *bytes, size_t size, unsigned char *out, size_t room)
{
    z_stream z = {.next_in = bytes, .avail_in = (uInt)size, .next_out = out, .avail_out = (uInt)room};
    ck_assert_int_eq(deflateInit2(&z, Z_BEST_SPEED, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY), Z_OK);
    ck_assert_int_eq(deflate(&z, Z_FINISH), Z_STREAM_END);
    deflateEnd(&z);
    return room - z.avail_out;
}

static void assert_decodes(const void *bytes, size_t size, const char *expected)
{
    optim_text text;
    ck_assert(optim_decode_text(bytes, size, 0, &text, &test_error));
    ck_assert_str_eq(text.text, expected);
    ck_assert_uint_eq(text.size, strlen(expected));
    free(text.text);
}

START_TEST(every_encoding_gives_utf8_gzipped_or_not)
{
    const sample *s = &ENCODINGS[_i];
    unsigned char packed[100];
    assert_decodes(s->bytes, s->size, s->expected);
    assert_decodes(packed, gzip(s->bytes, s->size, packed, sizeof packed), s->expected);
}
END_TEST

START_TEST(damaged_bytes_are_refused)
{
    optim_text text;
    ck_assert(!optim_decode_text(DAMAGED[_i].bytes, DAMAGED[_i].size, 0, &text, &test_error));
    ck_assert_ptr_nonnull(strstr(test_error.message, DAMAGED[_i].expected));
}
END_TEST

START_TEST(gzip_members_join_and_a_cut_is_noticed)
{
    unsigned char packed[200];
    const size_t first = gzip(BYTES("one "), packed, sizeof packed);
    const size_t size = first + gzip(BYTES("two"), packed + first, sizeof packed - first);
    assert_decodes(packed, size, "one two");
    optim_text text;
    ck_assert(!optim_decode_text(packed, size - 1, 0, &text, &test_error));
    ck_assert_ptr_nonnull(strstr(test_error.message, "cut short"));
}
END_TEST

START_TEST(the_limit_counts_bytes_after_gunzip)
{
    enum { SIZE = 100000 };
    unsigned char packed[1000];
    const size_t size =
        gzip(memset(ARENA_NEW(test_arena, char, SIZE), 'x', SIZE), SIZE, packed, sizeof packed);
    optim_text text;
    ck_assert(optim_decode_text(packed, size, SIZE, &text, &test_error));
    free(text.text);
    ck_assert(!optim_decode_text(packed, size, SIZE - 1, &text, &test_error));
    ck_assert_int_eq(test_error.code, OPTIM_OVER_LIMIT);
}
END_TEST

/* A first member within the limit, then one that is damaged, whose last bytes declare a huge size. */
START_TEST(a_file_is_refused_early_if_its_ratio_and_its_declared_size_agree)
{
    enum { SIZE = 5 << 20, ROOM = SIZE / 10 };
    unsigned char *packed = memset(ARENA_NEW(test_arena, char, ROOM), 0xFF, ROOM);
    const size_t size = gzip(ARENA_NEW(test_arena, char, SIZE), SIZE, packed, ROOM);
    packed[size] = packed[0];
    packed[size + 1] = packed[1];
    optim_text text;
    ck_assert(!optim_decode_text(packed, 3 * size, 2 * SIZE, &text, &test_error));
    ck_assert_int_eq(test_error.code, OPTIM_OVER_LIMIT);
    ck_assert(!optim_decode_text(packed, size + 10, 2 * SIZE, &text, &test_error));
    ck_assert_ptr_nonnull(strstr(test_error.message, "damaged"));
}
END_TEST

int main(void)
{
    return RUN_TESTS({every_encoding_gives_utf8_gzipped_or_not, COUNT_OF(ENCODINGS)},
                     {damaged_bytes_are_refused, COUNT_OF(DAMAGED)},
                     {gzip_members_join_and_a_cut_is_noticed, 1}, {the_limit_counts_bytes_after_gunzip, 1},
                     {a_file_is_refused_early_if_its_ratio_and_its_declared_size_agree, 1});
}
