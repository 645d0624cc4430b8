/* Writing follows Giulietti's Schubfach, and reading Clinger's and Lemire's fast paths. Both multiply by a
 * power of ten held to 128 bits. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <optimd/decimal.h>

__extension__ typedef unsigned __int128 wide;

enum {
    FRACTION_BITS = 52,
    EXPONENT_BIAS = 1075, /* of a double read as a whole significand times a power of two */
    LARGEST_BIASED = 2046,
    POWER_STRIDE = 27, /* 5^26 is the last power that leaves a bit spare in 64 */
    LEAST_POWER = -351,
    GREATEST_POWER = 350,
    POWER_ERROR = 3, /* how far power_of_ten() may fall short, in its last place */
    EXACT_TENS = 22, /* 1e22 is the last power of ten that a double holds exactly */
    WORD_DIGITS = 19,
    DECIDING_DIGITS = 770, /* no two doubles have a midpoint with more digits than this */
    PLAIN_LEAST = -5,      /* where the point may lie for a number written with no exponent */
    PLAIN_GREATEST = 15,
};

typedef struct {
    uint64_t digits;
    int exponent; /* the value is digits * 10^exponent */
} decimal;

/* The leading 128 bits of 10^exponent, rounded down. */
static wide power_of_ten(int exponent)
{
    static const uint64_t STRIDES[][2] = {
        {0x8049A4AC0C5811AE, 0x205B896D777D6278}, {0xCF42894A5DCE35EA, 0x52064CAC828675B9},
        {0xA76C582338ED2621, 0xAF2AF2B80AF6F24E}, {0x873E4F75E2224E68, 0x5A7744A6E804A291},
        {0xDA7F5BF590966848, 0xAF39A475506A899E}, {0xB080392CC4349DEC, 0xBD8D794D96AACFB3},
        {0x8E938662882AF53E, 0x547EB47B7282EE9C}, {0xE65829B3046B0AFA, 0x0CB4A5A3112A5112},
        {0xBA121A4650E4DDEB, 0x92F34D62616CE413}, {0x964E858C91BA2655, 0x3A6A07F8D510F86F},
        {0xF2D56790AB41C2A2, 0xFAE27299423FB9C3}, {0xC428D05AA4751E4C, 0xAA97E14C3C26B886},
        {0x9E74D1B791E07E48, 0x775EA264CF55347D}, {0x8000000000000000, 0x0000000000000000},
        {0xCECB8F27F4200F3A, 0x0000000000000000}, {0xA70C3C40A64E6C51, 0x999090B65F67D924},
        {0x86F0AC99B4E8DAFD, 0x69A028BB3DED71A3}, {0xDA01EE641A708DE9, 0xE80E6F4820CC9495},
        {0xB01AE745B101E9E4, 0x5EC05DCFF72E7F8F}, {0x8E41ADE9FBEBC27D, 0x14588F13BE847307},
        {0xE5D3EF282A242E81, 0x8F1668C8A86DA5FA}, {0xB9A74A0637CE2EE1, 0x6D953E2BD7173692},
        {0x95F83D0A1FB69CD9, 0x4ABDAF101564F98E}, {0xF24A01A73CF2DCCF, 0xBC633B39673C8CEC},
        {0xC3B8358109E84F07, 0x0A862F80EC4700C8}, {0x9E19DB92B4E31BA9, 0x6C07A2C26A8346D1},
    };
    static const uint64_t FIVES[POWER_STRIDE] = {1,
                                                 5,
                                                 25,
                                                 125,
                                                 625,
                                                 3125,
                                                 15625,
                                                 78125,
                                                 390625,
                                                 1953125,
                                                 9765625,
                                                 48828125,
                                                 244140625,
                                                 1220703125,
                                                 6103515625,
                                                 30517578125,
                                                 152587890625,
                                                 762939453125,
                                                 3814697265625,
                                                 19073486328125,
                                                 95367431640625,
                                                 476837158203125,
                                                 2384185791015625,
                                                 11920928955078125,
                                                 59604644775390625,
                                                 298023223876953125,
                                                 1490116119384765625};
    const uint64_t *base = STRIDES[(exponent - LEAST_POWER) / POWER_STRIDE];
    const uint64_t five = FIVES[(exponent - LEAST_POWER) % POWER_STRIDE];
    const uint64_t factor = five << __builtin_clzll(five);
    const wide low = (wide)base[1] * factor;
    const wide high = (wide)base[0] * factor + (low >> 64);
    return high >> 127 ? high : high << 1 | (uint64_t)low >> 63;
}

static int floor_log2_of_power_of_ten(int exponent)
{
    return (exponent * 1741647) >> 19;
}

/* g * c / 2^128, made odd if it is not whole. */
static uint64_t round_to_odd(wide g, uint64_t c)
{
    const wide product = (g >> 64) * c + (((wide)(uint64_t)g * c) >> 64);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

/* Of the decimals that round to a positive double, the shortest, and of those the nearest. */
static decimal shortest(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    const uint64_t fraction = bits & ((1ULL << FRACTION_BITS) - 1);
    const int biased = (int)(bits >> FRACTION_BITS);
    const uint64_t c = biased ? fraction | 1ULL << FRACTION_BITS : fraction;
    const int q = (biased ? biased : 1) - EXPONENT_BIAS;

    const bool lopsided = fraction == 0 && biased > 1; /* the double below is nearer than the one above */
    const int k = (q * 1262611 - (lopsided ? 524031 : 0)) >> 22; /* floor(log10(the interval's width)) */
    const int shift = q + floor_log2_of_power_of_ten(-k) + 1;
    const wide g = power_of_ten(-k) + POWER_ERROR;
    const uint64_t lower = round_to_odd(g, (4 * c - 2 + lopsided) << shift) + (c & 1);
    const uint64_t centre = round_to_odd(g, (4 * c) << shift);
    const uint64_t upper = round_to_odd(g, (4 * c + 2) << shift) - (c & 1);

    const uint64_t s = centre / 4, tens = s / 10;
    if (tens > 0 && (lower <= 40 * tens) != (40 * tens + 40 <= upper))
        return (decimal){tens + (lower > 40 * tens), k + 1};
    if ((lower <= 4 * s) != (4 * s + 4 <= upper))
        return (decimal){s + (lower > 4 * s), k};
    return (decimal){s + (centre > 4 * s + 2 || (centre == 4 * s + 2 && (s & 1))), k};
}

static char *put(char *out, const char *text, size_t length)
{
    memcpy(out, text, length);
    return out + length;
}

/* Writes backwards from `end`, and returns where the digits start. */
static char *digits_before(char *end, uint64_t number)
{
    for (; number >= 100; number /= 100) {
        const unsigned pair = (unsigned)(number % 100);
        *--end = (char)('0' + pair % 10);
        *--end = (char)('0' + pair / 10);
    }
    if (number >= 10)
        *--end = (char)('0' + number % 10);
    *--end = (char)('0' + (number >= 10 ? number / 10 : number));
    return end;
}

/* A short decimal such as 2.5 comes from shortest() with many zeros, which are cheaper to divide out than to
 * write. */
static decimal with_fewer_zeros(decimal d)
{
    while (d.digits % 10000 == 0)
        d = (decimal){d.digits / 10000, d.exponent + 4};
    return d;
}

static char *put_decimal(char *out, decimal d)
{
    static const char ZEROS[] = "0000000000000000";
    char room[OPTIM_DOUBLE_CHARS], *const end = room + sizeof room;
    const char *digits = digits_before(end, d.digits);
    int count = (int)(end - digits);
    const int point = count + d.exponent;
    while (count > 1 && digits[count - 1] == '0')
        count--;

    if (point >= count && point <= PLAIN_GREATEST)
        return put(put(out, digits, count), ZEROS, point - count);
    if (point > 0 && point <= PLAIN_GREATEST)
        return put(put(put(out, digits, point), ".", 1), digits + point, count - point);
    if (point <= 0 && point > PLAIN_LEAST)
        return put(put(put(out, "0.", 2), ZEROS, -point), digits, count);

    *out++ = digits[0];
    if (count > 1)
        out = put(put(out, ".", 1), digits + 1, count - 1);
    out = put(out, "e-", point > 0 ? 1 : 2);
    digits = digits_before(end, abs(point - 1));
    return put(out, digits, end - digits);
}

size_t optim_write_double(double value, char out[OPTIM_DOUBLE_CHARS])
{
    char *end = signbit(value) && !isnan(value) ? put(out, "-", 1) : out;
    const double size = fabs(value);
    if (!isfinite(size))
        end = put(end, isnan(size) ? "nan" : "inf", 3);
    else if (size < 0x1p53 && size == (double)(int64_t)size)
        end = put_decimal(end, (decimal){(uint64_t)size, 0});
    else
        end = put_decimal(end, with_fewer_zeros(shortest(size)));
    *end = '\0';
    return (size_t)(end - out);
}

/* digits * 10^exponent, unless it is out of the normal range or too near a midpoint to call. */
static bool nearest_double(uint64_t digits, int64_t exponent, double *value)
{
    static const double TENS[EXACT_TENS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (digits == 0) {
        *value = 0;
        return true;
    }
    if (digits <= 1ULL << (FRACTION_BITS + 1) && llabs(exponent) <= EXACT_TENS) {
        *value = exponent < 0 ? (double)digits / TENS[-exponent] : (double)digits * TENS[exponent];
        return true;
    }
    if (exponent < LEAST_POWER || exponent > GREATEST_POWER)
        return false;

    const int zeros = __builtin_clzll(digits);
    const uint64_t w = digits << zeros;
    const wide g = power_of_ten((int)exponent);
    const wide product = (g >> 64) * w + (((wide)(uint64_t)g * w) >> 64);
    const int dropped = 126 - FRACTION_BITS + (int)(product >> 127);
    const wide half = (wide)1 << (dropped - 1), rest = product & (2 * half - 1);
    const int biased = dropped + floor_log2_of_power_of_ten((int)exponent) - zeros - 63 + EXPONENT_BIAS;
    if ((rest <= half && rest + POWER_ERROR + 1 >= half) || biased < 1 || biased > LARGEST_BIASED)
        return false;

    /* The significand's leading bit adds 1 to the exponent, and so does a carry out of rounding. */
    const uint64_t bits =
        ((uint64_t)(biased - 1) << FRACTION_BITS) + (uint64_t)(product >> dropped) + (rest > half);
    memcpy(value, &bits, sizeof bits);
    return true;
}

/* Hands strtod() the digits from `text` to `end` without their point, which is the locale's to spell. */
static double read_slowly(const char *text, const char *end, int64_t exponent)
{
    char plain[DECIDING_DIGITS + OPTIM_DOUBLE_CHARS];
    int count = 0;
    for (; text < end; text++) {
        if (*text == '.' || (count == 0 && *text == '0'))
            continue;
        if (count < DECIDING_DIGITS) {
            plain[count++] = *text;
        } else {
            exponent++;
            if (*text != '0')
                plain[count - 1] = '1';
        }
    }
    snprintf(plain + count, OPTIM_DOUBLE_CHARS, "e%lld", (long long)exponent);
    return strtod(plain, NULL);
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static const char *read_digits(const char *text, uint64_t *digits, int64_t *significant)
{
    uint64_t number = *digits;
    if (*significant == 0)
        while (*text == '0')
            text++;
    const char *first = text;
    for (; is_digit(*text); text++)
        number = 10 * number + (uint64_t)(*text - '0');
    *significant += text - first;
    *digits = number;
    return text;
}

static const char *read_exponent(const char *text, int64_t *exponent)
{
    if (*text != 'e' && *text != 'E' && *text != 'd' && *text != 'D')
        return text;
    const char *at = text + 1 + (text[1] == '-' || text[1] == '+');
    if (!is_digit(*at))
        return text;
    int64_t size = 0;
    for (; is_digit(*at); at++)
        if (size < INT64_MAX / 100)
            size = 10 * size + (*at - '0');
    *exponent += text[1] == '-' ? -size : size;
    return at;
}

const char *optim_read_double(const char *text, double *value)
{
    const char *first = text + (*text == '-' || *text == '+');
    if (!is_digit(first[*first == '.']))
        return NULL;

    uint64_t digits = 0;
    int64_t significant = 0, exponent = 0;
    const char *last = read_digits(first, &digits, &significant);
    if (*last == '.') {
        const char *fraction = last + 1;
        last = read_digits(fraction, &digits, &significant);
        exponent = fraction - last;
    }
    const char *end = read_exponent(last, &exponent);
    if (significant > WORD_DIGITS || !nearest_double(digits, exponent, value))
        *value = read_slowly(first, last, exponent);
    if (*text == '-')
        *value = -*value;
    return end;
}
