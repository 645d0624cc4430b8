#include "formats/number.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    WORD_DIGITS = 19,        /* that always fit in 64 bits */
    MOST_FIVES = 27,         /* 5^27 < 2^63 */
    EXACT_POWER = 22,        /* 10^22 is a double */
    DECIDING_DIGITS = 768,   /* past these, rounding asks only whether any digit is not 0 */
    HUGE_EXPONENT = 1 << 30, /* stands for every greater one */
    LEAST_PLAIN_POINT = -4,  /* 0.00001 is written in full, and 1e-6 is not */
};

static const uint64_t FIVES[MOST_FIVES + 1] = {1U,
                                               5U,
                                               25U,
                                               125U,
                                               625U,
                                               3125U,
                                               15625U,
                                               78125U,
                                               390625U,
                                               1953125U,
                                               9765625U,
                                               48828125U,
                                               244140625U,
                                               1220703125U,
                                               6103515625U,
                                               30517578125U,
                                               152587890625U,
                                               762939453125U,
                                               3814697265625U,
                                               19073486328125U,
                                               95367431640625U,
                                               476837158203125U,
                                               2384185791015625U,
                                               11920928955078125U,
                                               59604644775390625U,
                                               298023223876953125U,
                                               1490116119384765625U,
                                               7450580596923828125U};

static double small_power_of_ten(int power)
{
    return (double)FIVES[power] * (double)(UINT64_C(1) << power);
}

/* digits * 10^power, correctly rounded. */
static double from_decimal(uint64_t digits, int64_t power)
{
    if (digits == 0)
        return 0.0;
    if (digits >> DBL_MANT_DIG == 0 && llabs(power) <= EXACT_POWER)
        return power < 0 ? (double)digits / small_power_of_ten((int)-power)
                         : (double)digits * small_power_of_ten((int)power);
#ifdef __SIZEOF_INT128__
    __extension__ typedef unsigned __int128 wide;
    if (power >= 0 && power <= MOST_FIVES)
        return ldexp((double)((wide)digits * FIVES[power]), (int)power);
    if (power < 0 && power >= -MOST_FIVES) {
        /* A quotient of 63 or 64 bits, whose last bit records a remainder, rounds as the exact one does. */
        const uint64_t divisor = FIVES[-power];
        const int shift = 63 + __builtin_clzll(digits) - __builtin_clzll(divisor);
        const wide dividend = (wide)digits << shift;
        const uint64_t quotient = (uint64_t)(dividend / divisor);
        return ldexp((double)(quotient | ((wide)quotient * divisor != dividend)), (int)power - shift);
    }
#endif
    char text[2 * OPTIM_NUMBER_SIZE]; /* it has no decimal point, so the locale plays no part */
    snprintf(text, sizeof text, "%" PRIu64 "e%" PRId64, digits, power);
    return strtod(text, NULL);
}

/* The digits from `at` to `end`, skipping a point, as a whole number times 10^power. */
static double from_many_digits(const char *at, const char *end, int64_t power)
{
    char text[DECIDING_DIGITS + OPTIM_NUMBER_SIZE];
    size_t length = 0;
    bool more = false;
    for (; at < end; at++) {
        if (*at == '.' || (*at == '0' && length == 0))
            continue;
        if (length < DECIDING_DIGITS) {
            text[length++] = *at;
        } else {
            more |= *at != '0';
            power++;
        }
    }
    snprintf(text + length, sizeof text - length, "%de%" PRId64, more, power - 1);
    return strtod(text, NULL);
}

/* Adds the exponent at `at`, if there is one, to `power`. Returns where the number ends. */
static const char *read_exponent(const char *at, const char *end, bool fortran, int64_t *power)
{
    if (end - at < 2 || !(*at == 'e' || *at == 'E' || (fortran && (*at == 'd' || *at == 'D'))))
        return at;
    const char *digit = at + 1 + (at[1] == '-' || at[1] == '+');
    if (digit == end || !is_digit(*digit))
        return at;
    int64_t exponent = 0;
    for (; digit < end && is_digit(*digit); digit++)
        if (exponent < HUGE_EXPONENT)
            exponent = 10 * exponent + (*digit - '0');
    *power += at[1] == '-' ? -exponent : exponent;
    return digit;
}

static size_t read_number(const char *text, size_t size, bool fortran, double *value)
{
    const char *end = text + size, *first = text + (size && (*text == '-' || *text == '+'));
    const char *at = first, *point = NULL;
    uint64_t digits = 0;
    size_t significant = 0;
    for (; at < end; at++) {
        if (is_digit(*at)) {
            significant += significant || *at != '0';
            digits = 10 * digits + (uint64_t)(*at - '0');
        } else if (*at == '.' && !point) {
            point = at;
        } else {
            break;
        }
    }
    if (at - first == (point != NULL))
        return 0;
    int64_t power = point ? point + 1 - at : 0;
    const char *after = read_exponent(at, end, fortran, &power);
    const double magnitude =
        significant <= WORD_DIGITS ? from_decimal(digits, power) : from_many_digits(first, at, power);
    *value = *text == '-' ? -magnitude : magnitude;
    return (size_t)(after - text);
}

size_t optim_read_number(const char *text, size_t size, double *value)
{
    return read_number(text, size, false, value);
}

size_t number_read_fortran(const char *text, size_t size, double *value)
{
    return read_number(text, size, true, value);
}

typedef struct {
    uint64_t digits;
    int power;
} decimal;

#if LDBL_MANT_DIG >= 64
static long double power_of_ten(int power)
{
    long double product = (long double)FIVES[power % MOST_FIVES] * (UINT64_C(1) << power % MOST_FIVES);
    for (int k = power / MOST_FIVES; k > 0; k--)
        product *= 1e27L;
    return product;
}

/* Scales x to 17 digits in extended precision, and drops digits while the result stays within half a unit
 * in the last place of x. False where that precision cannot tell. */
static bool shorten_quickly(double x, decimal *out)
{
    static const double LOG10_OF_2 = 0.30102999566398120;
    int exponent = 0;
    const double fraction = frexp(x, &exponent);
    if (x < DBL_MIN || fraction == 0.5) /* the neighbours of a power of two are not equally far */
        return false;
    const int power = (int)floor((exponent - 1) * LOG10_OF_2) - (DBL_DECIMAL_DIG - 1);
    const long double scaled = power < 0 ? x * power_of_ten(-power) : x / power_of_ten(power);
    const int roundings = 1 + abs(power) / MOST_FIVES;
    const uint64_t whole = (uint64_t)scaled;
    const double part = (double)(scaled - whole), reach = (double)scaled / fraction * (DBL_EPSILON / 4);
    const double doubt = (double)scaled * (double)LDBL_EPSILON * roundings;
    if (fabs(part - 0.5) + reach - doubt < 0.5)
        return false;

    *out = (decimal){whole + (part > 0.5), power};
    for (uint64_t unit = 10; unit <= 1000; unit *= 10) {
        const double below = (double)(whole % unit) + part, distance = fmin(below, (double)unit - below);
        const decimal shorter = {whole / unit + (distance < below), out->power + 1};
        if (distance > reach + doubt ||
            (distance > reach - doubt && from_decimal(shorter.digits, shorter.power) != x))
            break;
        *out = shorter;
    }
    return true;
}
#else
static bool shorten_quickly(double x, decimal *out)
{
    (void)x;
    (void)out;
    return false;
}
#endif

static decimal shorten_by_trial(double x)
{
    for (int count = x < DBL_MIN ? 1 : DBL_DIG;; count++) {
        char text[2 * OPTIM_NUMBER_SIZE];
        snprintf(text, sizeof text, "%.*e", count - 1, x);
        decimal d = {0};
        const char *at = text;
        for (; *at != 'e'; at++)
            if (is_digit(*at))
                d.digits = 10 * d.digits + (uint64_t)(*at - '0');
        d.power = (int)strtol(at + 1, NULL, 10) - (count - 1);
        if (count == DBL_DECIMAL_DIG || from_decimal(d.digits, d.power) == x)
            return d;
    }
}

static decimal shortest(double x)
{
    static const double MOST_WHOLE = 1e15, FEW_BITS = 1024.0;
    decimal d = {0};
    if (x < MOST_WHOLE && x == (double)(uint64_t)x)
        d.digits = (uint64_t)x;
    else if (x < 1.0 && x * FEW_BITS == floor(x * FEW_BITS)) /* k / 2^10 = k 5^10 / 10^10 */
        d = (decimal){(uint64_t)(x * FEW_BITS) * FIVES[10], -10};
    else if (!shorten_quickly(x, &d))
        d = shorten_by_trial(x);
    for (; d.digits && d.digits % 10 == 0; d.power++)
        d.digits /= 10;
    return d;
}

static int put_whole(uint64_t n, char *out)
{
    char digits[WORD_DIGITS + 1];
    size_t first = sizeof digits;
    do
        digits[--first] = (char)('0' + n % 10);
    while (n /= 10);
    memcpy(out, digits + first, sizeof digits - first);
    return (int)(sizeof digits - first);
}

static char *put_zeros(char *at, int count)
{
    return (char *)memset(at, '0', (size_t)count) + count;
}

/* With a point after the first `whole` digits, unless those are all. */
static char *put_digits(char *at, const char *digits, int count, int whole)
{
    at = mempcpy(at, digits, (size_t)whole);
    if (whole < count)
        *at++ = '.';
    return mempcpy(at, digits + whole, (size_t)(count - whole));
}

size_t optim_write_number(double value, char text[OPTIM_NUMBER_SIZE])
{
    if (!isfinite(value))
        return (size_t)(stpcpy(text, isnan(value) ? "nan" : value < 0 ? "-inf" : "inf") - text);
    char *at = text, digits[WORD_DIGITS + 1];
    if (signbit(value))
        *at++ = '-';
    const decimal d = shortest(fabs(value));
    const int count = put_whole(d.digits, digits), point = count + d.power;
    if (point < LEAST_PLAIN_POINT || point > DBL_DIG + 1) {
        at = stpcpy(put_digits(at, digits, count, 1), point > 0 ? "e" : "e-");
        at += put_whole((uint64_t)abs(point - 1), at);
    } else if (point <= 0) {
        at = put_digits(put_zeros(stpcpy(at, "0."), -point), digits, count, count);
    } else if (point < count) {
        at = put_digits(at, digits, count, point);
    } else {
        at = put_zeros(put_digits(at, digits, count, count), point - count);
    }
    *at = '\0';
    return (size_t)(at - text);
}
