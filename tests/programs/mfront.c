/* A host of MFront's generic interface: mfront LIBRARY HYPOTHESIS REQUEST UNIT.
   It reads the total strains of each step, and prints the status, the stress, the energies, the state and the tangent. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct { double *strain, *stress, *density, *properties, *state, *stored, *dissipated, *external; } End;
typedef struct { char *message; double dt, *tangent, *factor, *sound; End start, end; } Step;
typedef struct { double strain[6], stress[6], state[192], stored, dissipated; } Values;

int main(int argc, char **argv) {
    void *library = dlopen(argv[1], RTLD_NOW);
    char symbol[80], message[512] = "";
    snprintf(symbol, sizeof symbol, "Neumat_%s", argv[2]);
    int (*integrate)(Step *) = (int (*)(Step *))dlsym(library, symbol);
    int count = strcmp(argv[2], "Tridimensional") ? 4 : 6, size = *(unsigned short *)dlsym(library, "Neumat_nInternalStateVariables");
    const char **names = dlsym(library, "Neumat_InternalStateVariables");
    printf("%d %d %s\n", *(unsigned short *)dlsym(library, "Neumat_nMaterialProperties"), size, size ? names[0] : "");

    static Values start, end;
    double properties[3] = {atof(argv[argc - 1]), 1, 273.15}, kelvin = 823.15, density = 2, sound = 0, tangent[36], factor = 1;
    Step step = {message, 10, tangent, &factor, &sound,
                 {start.strain, start.stress, &density, properties, start.state, &start.stored, &start.dissipated, &kelvin},
                 {end.strain, end.stress, &density, properties, end.state, &end.stored, &end.dissipated, &kelvin}};
    for (;; start = end) {
        for (int i = 0; i < count; i++)
            if (scanf("%lf", end.strain + i) != 1) return 0;
        tangent[0] = atof(argv[3]);
        int status = integrate(&step);
        if (status < 0) return fprintf(stderr, "%s, next %g\n", message, factor), 1;
        printf("%d %.17g %.17g %.17g", status, sound, end.dissipated, end.state[0]);
        for (int i = 0; i < count; i++) printf(" %.17g", end.stress[i]);
        for (int i = 0; i < count * count; i++) printf(" %.17g", tangent[i]);
        puts("");
    }
}
