enum { FR_LATTICE_LANES = 4 };
/* Makes short the `count` independent rows of whole numbers. `columns` is a multiple of
 * FR_LATTICE_LANES, and at least `count`. The scratch holds 3·count·columns items. */
void fr_reduce_lattice(double *rows, size_t count, size_t columns, double *scratch);
