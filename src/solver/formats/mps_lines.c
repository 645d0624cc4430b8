#include "formats/mps_lines.h"

/* Punched cards kept a sequence number from here on. */
enum { SEQUENCE_COLUMN = 72, SEQUENCE_WIDTH = 8 };

static const struct {
    const char *word;
    mps_section section;
} HEADERS[] = {
    {"NAME", MPS_NAME},         {"OBJSENSE", MPS_OBJSENSE},   {"OBJSENS", MPS_OBJSENSE},
    {"OBJNAME", MPS_OBJNAME},   {"ROWS", MPS_ROWS},           {"LAZYCONS", MPS_ROWS},
    {"USERCUTS", MPS_ROWS},     {"COLUMNS", MPS_COLUMNS},     {"RHS", MPS_RHS},
    {"RANGES", MPS_RANGES},     {"BOUNDS", MPS_BOUNDS},       {"QUADOBJ", MPS_QUADOBJ},
    {"QSECTION", MPS_QUADOBJ},  {"QMATRIX", MPS_QMATRIX},     {"QCMATRIX", MPS_QCMATRIX},
    {"CSECTION", MPS_CSECTION}, {"ENDATA", MPS_ENDATA},       {"SOS", MPS_DISCRETE},
    {"SETS", MPS_DISCRETE},     {"INDICATORS", MPS_DISCRETE}, {"GENCONS", MPS_DISCRETE},
    {"PWLOBJ", MPS_DISCRETE},
};

static bool find_header(span word, mps_section *section)
{
    for (size_t k = 0; k < sizeof HEADERS / sizeof *HEADERS; k++) {
        if (span_is(word, HEADERS[k].word)) {
            *section = HEADERS[k].section;
            return true;
        }
    }
    return false;
}

bool mps_begins_with(span word)
{
    mps_section section = MPS_NAME;
    return find_header(word, &section) && section <= MPS_COLUMNS;
}

/* By the book, headers start in the first column and data does not. Typed and pasted files break both
 * rules, and "RHS" is a common name in data, so the number of fields decides too. */
bool mps_is_header(span line, const mps_fields *fields, mps_section current, mps_section *opened)
{
    const bool indented = is_blank(*line.at);
    if ((indented && fields->count > 2 && current > MPS_OBJNAME) || !find_header(fields->field[0], opened))
        return false;
    const bool names_a_row = *opened == MPS_QUADOBJ || *opened == MPS_QCMATRIX || *opened == MPS_CSECTION;
    if (indented)
        return current != MPS_OBJNAME && current != MPS_CSECTION
                   ? fields->count == 1 || current < MPS_ROWS || names_a_row
                   : *opened == MPS_ROWS || *opened == MPS_ENDATA;
    return fields->count <= 2 || current < MPS_ROWS || names_a_row;
}

void mps_split_free(span line, mps_fields *out)
{
    int count = 0;
    while (count <= MPS_MOST_FIELDS && text_next_field(&line, &out->field[count]))
        count++;
    out->count = count;
    for (; count <= MPS_MOST_FIELDS; count++)
        out->field[count] = (span){line.at, 0};
}

/* Takes `count` characters, not bytes, off the line. */
static span take_characters(span *line, int count)
{
    size_t length = 0;
    for (; length < line->length; length++)
        if (((unsigned char)line->at[length] & 0xC0) != 0x80 && count-- == 0)
            break;
    const span taken = {line->at, length};
    *line = span_after(*line, length);
    return taken;
}

bool mps_split_fixed(draft *d, span line, bool keep_second, mps_fields *out)
{
    /* A number may run on into the gap after its field. */
    static const struct {
        int gap, width;
    } LAYOUT[MPS_MOST_FIELDS] = {{1, 2}, {1, 8}, {2, 8}, {2, 14}, {1, 8}, {2, SEQUENCE_COLUMN - 49}};
    mps_split_free((span){line.at, 0}, out);
    for (int k = 0; k < MPS_MOST_FIELDS; k++) {
        const span gap = span_trim(take_characters(&line, LAYOUT[k].gap));
        if (gap.length)
            return draft_fail(d, OPTIM_INVALID, "\"%.*s\" lies between the fields of fixed MPS", QUOTED(gap));
        const span field = span_trim(take_characters(&line, LAYOUT[k].width));
        if (k == 4 && field.length && *field.at == '$' && (field.length == 1 || is_blank(field.at[1])))
            return true;
        if (field.length || (k == 1 && keep_second))
            out->field[out->count++] = field;
    }
    take_characters(&line, SEQUENCE_WIDTH);
    line = span_trim(line);
    return !line.length ||
           draft_fail(d, OPTIM_INVALID, "\"%.*s\" lies past the fields of fixed MPS", QUOTED(line));
}
