/* Refuses each allocation in turn, on the whole way from a request's bytes through the public API to the text
 * of the Result. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "server/refusing_heap.h"
#include "support/testing.h"
#include "wire/wire.h"

/* In these requests, ' stands for ". */

#define LP "{'c':[-1,-2,-1],'A':[[1,2,1],[3,1,2],[1,1,4]],'row_upper':[4,6,5],'lower':0,'upper':[1,9,9]}"
#define MODEL(variables, rest) "{'model':{'variables':{" variables "}," rest "}}"

static const struct {
    const char *problem, *options;
    optim_status status;
    double objective;
} REQUESTS[] = {
    {LP, "{'method':'ipm'}", OPTIM_OPTIMAL, -4},
    {LP, "{'method':'simplex','ranging':true}", OPTIM_OPTIMAL, -4},
    {LP, "{'method':'ipm','vertex':true,'presolve':false}", OPTIM_OPTIMAL, -4},
    {"{'A':[[1,1,0],[0,1,1],[1,2,1]],'row_lower':[1,1,null],'row_upper':[null,null,1],'row_names':['a','b','"
     "c']}",
     "{'explain_infeasibility':true}", OPTIM_INFEASIBLE},
    {"{'c':[-1,-1],'A':[[1,-1],[-2,1]],'row_upper':[1,1],'lower':0}", "{}", OPTIM_UNBOUNDED},
    {"{'Q':[[2,1],[1,2]],'c':[-3,-3],'A':[[1,1]],'row_upper':1}", "{}", OPTIM_OPTIMAL, -2.25},
    {"{'c':[3,4],'G':[[0,0],[1,0],[0,1]],'h':[1,0,0],'cones':[{'type':'soc','size':3}]}", "{}", OPTIM_OPTIMAL,
     -5},
    {"{'c':[1],'G':[[0],[0],[-1]],'h':[1,1,0],'cones':[{'type':'exp'}]}", "{}", OPTIM_OPTIMAL, M_E},
    {"{'c':[-1],'G':[[0],[0],[-1]],'h':[4,9,0],'cones':[{'type':'pow','alpha':0.5}]}", "{}", OPTIM_OPTIMAL,
     -6},
    {"{'sdp':{'C':[[2,1],[1,2]],'A':[[[1,0],[0,1]]],'b':[1]}}", "{}", OPTIM_OPTIMAL, 1},
    {"{'c':[1],'lmi':[{'F0':[[-2,-1,0],[-1,-2,0],[0,0,-1]],'F':[[[1,0,0],[0,1,0],[0,0,1]]]}]}", "{}",
     OPTIM_OPTIMAL, 3},
    {"max\n 3 x + 2 y\nst\n a: x + y <= 4\n b: x + 3 y <= 6\nend\n", "{}", OPTIM_OPTIMAL, 12},
    {"NAME\nROWS\n N c\n G r\nCOLUMNS\n x c 2 r 1\nRHS\n b r 5\nENDATA\n", "{}", OPTIM_OPTIMAL, 10},
    {MODEL("'x':{'size':2}", "'minimize':'norm(x - [3, 4])','subject_to':['x <= 0']"), "{}", OPTIM_OPTIMAL,
     5},
    {MODEL("'x':{'lower':0,'upper':1}", "'minimize':'gen_lambda_max((2 + x) * eye(2), (1 + x) * eye(2))'"),
     "{}", OPTIM_OPTIMAL, 1.5},
    {MODEL("'x':{'start':-1},'y':{'start':-2}",
           "'minimize':'sin(x) + (x * y - 1)**2','subject_to':['x * x <= 9']"),
     "{}", OPTIM_LOCALLY_OPTIMAL, -1},
    {MODEL("'x':{},'y':{}", "'minimize':'100 * (y - x**2)**2 + (1 - x)**2'"), "{'method':'bfgs'}",
     OPTIM_LOCALLY_OPTIMAL, 0},
};
enum { REQUEST_COUNT = sizeof REQUESTS / sizeof *REQUESTS, LONGEST_REQUEST = 512 };

static size_t requote(const char *text, char out[LONGEST_REQUEST])
{
    const size_t size = strlen(text);
    for (size_t k = 0; k < size; k++)
        out[k] = text[k] == '\'' ? '"' : text[k];
    return size;
}

typedef struct {
    optim_error error;
    bool answered;
    optim_status status;
    double objective;
} outcome;

static void write_result(const wire_problem *read, const wire_options *options, const optim_result *result,
                         outcome *o)
{
    buffer text = {0};
    wire_write_result(&text, read, options, result, &(wire_receipt){0});
    if (!text.failed)
        *o = (outcome){.answered = true, .status = result->status, .objective = result->objective};
    else
        wire_fail_memory(&o->error);
    buffer_free(&text);
}

static outcome serve(int index)
{
    outcome o = {0};
    char text[LONGEST_REQUEST];
    wire_options options = {0};
    wire_problem *read = wire_read_bytes(text, requote(REQUESTS[index].problem, text), NULL, NULL, &o.error);
    json_t *json = read ? wire_parse(text, requote(REQUESTS[index].options, text), NULL, &o.error) : NULL;
    if (json && wire_read_options(json, read, NULL, &options, &o.error)) {
        optim_result *result = optim_solve(wire_problem_core(read), &options.solve, &o.error);
        if (result)
            write_result(read, &options, result, &o);
        optim_result_free(result);
    }
    wire_options_free(&options);
    json_decref(json);
    wire_problem_release(read);
    return o;
}

START_TEST(each_refused_allocation_gives_an_error_or_the_right_answer_and_leaks_nothing)
{
    const int index = _i / 2;
    const outcome plain = serve(index); /* which also lets libraries make what they keep for good */
    ck_assert_msg(plain.answered, "request %d: %s", index, plain.error.message);
    ck_assert_int_eq(plain.status, REQUESTS[index].status);
    ck_assert(!(fabs(plain.objective - REQUESTS[index].objective) > 1e-5));

    long errors = 0;
    for (long turn = 1, asked = 1; turn <= asked; turn++) {
        heap.asked = heap.held = 0;
        heap.refuse_the_rest = _i % 2;
        heap.refuse_at = turn;
        const outcome o = serve(index);
        heap.refuse_at = 0;
        const long leaked = heap.held;
        asked = heap.asked + (heap.asked >= turn);
        errors += !o.answered;

        ck_assert_msg(leaked == 0, "request %d, allocation %ld: %ld blocks leaked", index, turn, leaked);
        if (o.answered)
            ck_assert_msg(o.status == plain.status && !(fabs(o.objective - plain.objective) > 1e-5),
                          "request %d, allocation %ld: %s", index, turn, optim_status_name(o.status));
        else
            ck_assert_msg(o.error.code == OPTIM_OUT_OF_MEMORY && *o.error.message,
                          "request %d, allocation %ld: error %d, %s", index, turn, o.error.code,
                          o.error.message);
    }
    ck_assert_int_gt(errors, 10);
}
END_TEST

int main(void)
{
    return RUN_TESTS(
        {each_refused_allocation_gives_an_error_or_the_right_answer_and_leaks_nothing, 2 * REQUEST_COUNT});
}
