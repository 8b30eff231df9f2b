/* Calls each function of the C interface, and the UMAT, on the stored model. */
#include <math.h>
#include <neumat.h>
#include <stdio.h>
#include <string.h>

static void print(const double *values, int count) {
    for (int i = 0; i < count; i++) printf("%.6g ", values[i]);
    puts("");
}

int main(void) {
    NeumatModel *model;
    if (neumat_open("nothing", 1, 0, &model) != NEUMAT_ERROR || !*neumat_last_error()) return 1;
    if (neumat_open("fitted.safetensors", 1e6, 0, &model) != NEUMAT_OK) return 1;
    size_t offset, count;
    printf("%zu\n", neumat_state_size(model));
    for (size_t i = 0; neumat_state_variable(model, i, &offset, &count); i++) printf("%zu\n%zu\n", offset, count);

    const int32_t shapes[][2] = {{3, 3}, {3, 1}, {2, 1}, {1, 1}, {1, 0}};
    char name[80];
    memset(name, ' ', 80), memcpy(name, "FITTED", 6);
    for (int k = 0; k < 5; k++) {
        int32_t ndi = shapes[k][0], nshr = shapes[k][1], n = ndi + nshr, nstatv = 47, two = 2, one = 1, status[9];
        double de[9 * 6], s[9 * 6] = {0}, v[9 * 47] = {0}, d[36], energy, single[6] = {0}, state[47] = {0};
        double stress[6] = {0}, statev[47] = {0}, sse, spd = 0, z[9] = {0}, out[9], props[2] = {1, 0}, pnewdt = 1e36;
        double eye[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1}, quarter[9] = {0, 1, 0, -1, 0, 0, 0, 0, 1};
        for (int step = 0; step < 40; step++) {
            for (int i = 0; i < 9 * n; i++) de[i] = 4e-4 * cos(0.06 * step + 2 * i);
            if (neumat_update(model, ndi, nshr, de, single, state, d, &energy)) return 1;
            if (neumat_update_batch(model, 9, ndi, nshr, de, s, v, NULL, NULL, status)) return 1;
            neumat_umat(stress, statev, d, &sse, &spd, out, out, out, out, out, z, de, z, z, z, z, z, z, name, &ndi, &nshr,
                        &n, &nstatv, props, &two, z, eye, &pnewdt, z, eye, eye, &one, &one, &one, &one, &one, &one);
        }
        if (neumat_rotate_state(model, quarter, state)) return 1;
        print(single, n), print(s, 9 * n), print(stress, n), print(statev, 1), print(statev + 1, 6);
        de[0] = NAN;
        if (neumat_update(model, ndi, nshr, de, single, state, NULL, NULL) != NEUMAT_RETRY) return 1;
    }
    neumat_close(model);
    printf("%zu\n", sizeof(NeumatBlock));
}
