/* Calls each function that release 0.2.0 added, on its hot model. Each line is the first two stresses and p. */
#include <math.h>
#include <neumat.h>
#include <stdio.h>
#include <string.h>

int main(void) {
    NeumatModel *model;
    if (neumat_open("hot", 1, 0, &model) != NEUMAT_OK) return 1;
    char name[80];
    memset(name, ' ', 80), memcpy(name, "HOT", 3);
    double stress[3][6] = {{0}}, state[3][47] = {{0}}, props[6] = {1, 0, 0, 1000, 273.15, 1}, density = 1, energy[2] = {0};
    for (int step = 0; step < 40; step++) {
        double de[6], tangent[36], dissipation, celsius = 520 + step, kelvin[2] = {celsius + 272.15, celsius + 273.15};
        int32_t status;
        for (int i = 0; i < 6; i++) de[i] = 4e-4 * cos(0.06 * step + 2 * i);
        if (neumat_update(model, 3, 3, de, stress[0], state[0], NULL, NULL) != NEUMAT_ERROR) return 1;
        if (neumat_advance(model, 3, 3, 2, celsius, de, stress[0], state[0], tangent, &dissipation)) return 1;
        if (neumat_advance_batch(model, 1, 3, 1, 2, &celsius, de, stress[1], state[1], NULL, NULL, &status)) return 1;
        NeumatBlock block = {8, 1, 3, 3, 47, 6, 0, 1, 1, name, props, &density, de, stress[2], state[2], energy, energy + 1,
                             stress[2], state[2], energy, energy + 1};
        neumat_vumat_timed(&block, 2000, kelvin, kelvin + 1);
        for (int k = 0; k < 3; k++) printf("%.6g %.6g %.6g ", stress[k][0], stress[k][1], state[k][0]);
        puts("");
    }
    neumat_close(model);
}
