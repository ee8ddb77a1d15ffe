/* What one lane makes of a serial generator's stream, and the most lanes that a back end has. */
enum { FR_RUN_BYTES = 8192, FR_MOST_LANES = 8 };
