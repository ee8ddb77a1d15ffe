/* Back ends are numbered from the most portable to the fastest. NULL past the last. */
const char *fr_backend_name(int backend);
bool fr_backend_supported(int backend);
void fr_backend_select(int backend);
int fr_backend_selected(void);
