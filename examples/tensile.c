/* A tensile test through the plain C interface.
 *
 *   cc examples/tensile.c -Iinclude -Ltarget/release -lneumat -o tensile
 *   LD_LIBRARY_PATH=target/release ./tensile [MODEL]
 */
#include <neumat.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    NeumatModel *model = NULL;
    if (neumat_open(argc > 1 ? argv[1] : "dp1000", 1.0, 0, &model) != NEUMAT_OK) {
        fprintf(stderr, "%s\n", neumat_last_error());
        return 1;
    }
    size_t offset, count;
    const char *name;
    for (size_t index = 0; (name = neumat_state_variable(model, index, &offset, &count)); index++)
        printf("state %zu to %zu: %s\n", offset + 1, offset + count, name);

    /* One direct component and no shear: a bar that is free to contract. */
    double *state = calloc(neumat_state_size(model), sizeof *state);
    double increment = 0.003, stress = 0, tangent = 0;
    int32_t code = NEUMAT_OK;
    for (int step = 0; step < 10 && code == NEUMAT_OK; step++)
        code = neumat_update(model, 1, 0, &increment, &stress, state, &tangent, NULL);
    if (code == NEUMAT_OK)
        printf("at 3%% strain: tangent %.1f, stress %.3f\n", tangent, stress);
    else
        fprintf(stderr, "%s\n", neumat_last_error());

    free(state);
    neumat_close(model);
    return code;
}
