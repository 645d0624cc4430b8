/* Solves with the library, and no daemon: cc solve.c $(pkg-config --cflags --libs optimd) */
#include <stdio.h>

#include <optimd/optimd.h>

int main(void)
{
    const optim_data data = {
        .sense = OPTIM_MAXIMIZE,
        .variables = 2,
        .c = (double[]){150, 450},
        .A =
            {.rows = 1, .cols = 2, .colptr = (int[]){0, 1, 2}, .row = (int[]){0, 0}, .val = (double[]){1, 2}},
        .row_upper = (double[]){180},
        .lower = (double[]){0, 0},
        .upper = (double[]){120, 70},
    };
    optim_error error;
    optim_problem *problem = optim_problem_new(&data, NULL, &error);
    optim_result *result = problem ? optim_solve(problem, NULL, &error) : NULL;
    if (!result) {
        fprintf(stderr, "%s: %s\n", error.path, error.message);
        return 1;
    }
    printf("%s %.0f\n", optim_status_name(result->status), result->objective);
    optim_result_free(result);
    optim_problem_free(problem);
    return 0;
}
