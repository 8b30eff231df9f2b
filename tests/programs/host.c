/* A host that calls the library as its arguments say: host MODEL NSTATV CALLS [PROP...]
 * It fails if the library raises a floating-point exception, changes the mode, or starts a thread. */
#define _GNU_SOURCE
#include <dirent.h>
#include <fenv.h>
#include <math.h>
#include <neumat.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int threads(void) {
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    for (struct dirent *task; (task = readdir(tasks));) count += task->d_name[0] != '.';
    closedir(tasks);
    return count;
}

static double temperature(int call) { return 550 + 50 * sin(call / 3); }

int main(int argc, char **argv) {
    char name[80];
    memset(name, ' ', sizeof name);
    memcpy(name, argv[1], strlen(argv[1]));
    int32_t nstatv = atoi(argv[2]), calls = atoi(argv[3]), nprops = argc - 4, one = 1;
    double props[8], eye[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1}, zeros[6] = {0};
    for (int i = 0; i < nprops; i++) props[i] = atof(argv[4 + i]);
    fesetround(FE_TOWARDZERO);
    feclearexcept(FE_ALL_EXCEPT);

    const int32_t shapes[][2] = {{3, 3}, {3, 1}, {2, 1}, {1, 1}, {1, 0}};
    for (int shape = 0; shape < 5; shape++) {
        int32_t ndi = shapes[shape][0], nshr = shapes[shape][1], ntens = ndi + nshr;
        /* On the heap and of exact size, so that Valgrind sees any overrun. */
        double *stress = calloc(ntens, 8), *state = calloc(nstatv, 8), *tangent = malloc(8 * ntens * ntens);
        double *increment = malloc(8 * ntens), *thermal = malloc(8 * ntens), sse, spd = 0, scd = 0, unused;
        for (int call = 0; call < calls; call++) {
            double pnewdt = 1e36, size = call % 7 == 0 ? 0 : call % 11 == 0 ? 1e-12 : call % 13 == 0 ? 1e-2 : 2e-3;
            for (int i = 0; i < ntens; i++) increment[i] = size * cos(0.1 * call + i);
            double dtime = call % 5 == 0 ? 0 : pow(10, call % 9 - 3), temp = temperature(call);
            double dtemp = temperature(call + 1) - temp;
            neumat_umat(stress, state, tangent, &sse, &spd, &scd, &unused, thermal, thermal, &unused, zeros, increment,
                        zeros, &dtime, &temp, &dtemp, zeros, zeros, name, &ndi, &nshr, &ntens, &nstatv, props, &nprops,
                        zeros, eye, &pnewdt, zeros, eye, eye, &one, &one, &one, &one, &one, &one);
            if (pnewdt < 1 || !isfinite(stress[0] + tangent[ntens * ntens - 1] + sse + spd + scd)) return puts("refused"), 3;
        }
        free(stress), free(state), free(tangent), free(increment), free(thermal);
    }

    NeumatModel *model;
    if (neumat_open(argv[1], 1, 0, &model)) return puts(neumat_last_error()), 3;
    enum { POINTS = 19 };
    double increments[POINTS][6], stresses[POINTS][6] = {{0}}, *states = calloc(POINTS * neumat_state_size(model), 8);
    for (int call = 0; call < calls; call++) {
        for (int i = 0; i < 6 * POINTS; i++) increments[i / 6][i % 6] = i / 6 % 3 * 2e-3 * cos(0.1 * call + i);
        double temperatures[POINTS];
        for (int i = 0; i < POINTS; i++) temperatures[i] = temperature(call + i);
        if (neumat_advance_batch(model, POINTS, 3, 3, 2, temperatures, *increments, *stresses, states, NULL, NULL, NULL)) return 3;
    }
    free(states);
    neumat_close(model);

    if (fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW)) return puts("a floating-point exception was raised"), 4;
    if (fegetround() != FE_TOWARDZERO) return puts("the rounding mode changed"), 5;
    volatile double subnormal = 1e-310;
    if (subnormal * 2 == 0) return puts("subnormal numbers are flushed"), 5;
    if (threads() != 1) return puts("a thread was started"), 6;
}
