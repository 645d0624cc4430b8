#include <stdlib.h>

#include "wire/writer.h"

void add_field(json_t **object, const char *key, json_t *value)
{
    if (json_object_set_new(*object, key, value) != 0) {
        json_decref(*object);
        *object = NULL;
    }
}

void add_item(json_t **list, json_t *value)
{
    if (json_array_append_new(*list, value) != 0) {
        json_decref(*list);
        *list = NULL;
    }
}

json_t *vector_json(const double *v, size_t count, bool base64)
{
    return base64 ? json_pack("{s:o}", "f64", base64_json(v, count * sizeof *v)) : wire_pack(v, count);
}

json_t *indices_json(const int *index, size_t count)
{
    double *numbers = calloc(count + 1, sizeof *numbers);
    for (size_t i = 0; numbers && i < count; i++)
        numbers[i] = index[i];
    json_t *list = numbers ? wire_pack(numbers, count) : NULL;
    free(numbers);
    return list;
}

json_t *strings_json(const char *const *texts, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; list && i < count; i++)
        add_item(&list, wire_string(texts[i]));
    return list;
}

json_t *triplets_json(const triplet_list *t, int rows, int cols, bool lower_triangle)
{
    json_t *json = json_pack("{s:[i,i]}", "shape", rows, cols);
    if (lower_triangle)
        add_field(&json, "triangle", json_string("lower"));
    add_field(&json, "row", indices_json(t->row, t->count));
    add_field(&json, "col", indices_json(t->col, t->count));
    add_field(&json, "val", wire_pack(t->val, t->count));
    return json;
}
