/* The table of settings, and the values that each kind takes. */
#ifndef OPTIMD_COMMON_SETTING_H
#define OPTIMD_COMMON_SETTING_H

#include "common/settings.h"

typedef enum { SETTING_TEXT, SETTING_CHOICE, SETTING_COUNT, SETTING_BYTES, SETTING_SECONDS } setting_kind;

typedef struct {
    const char *name;
    size_t offset; /* in `settings` */
    setting_kind kind;
    const char *initial; /* NULL: none, or worked out from the machine */
    const char *help;
    double least, most;
    bool is_limit;
    const char *const *choices;
    bool (*check)(const char *text, fault *f);
} setting;

/* Ends with a NULL name. */
extern const setting SETTINGS[];

/* The fault suggests the nearest name. */
const setting *setting_named(const char *name, fault *f);

bool setting_assign(const setting *which, settings *s, const char *value, fault *f);

#endif
