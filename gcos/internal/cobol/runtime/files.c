#include "filestate.h"

void files_flush(void) {}
void files_save(void) {}
void files_restore(struct message *m) { (void)m; }
void files_close_all(void) {}
