/* What the rest of the runner needs of the program's files. */
#ifndef DPS7_FILESTATE_H
#define DPS7_FILESTATE_H

#include "link.h"

/* Before a checkpoint, commit or rollback: gives back what was read ahead. */
void files_flush(void);

/* Closes the files that are still open when the program ends. */
void files_close_all(void);

/* At the end of a transaction, when the system closes every file by itself. */
void files_reset(void);

/* Ends the step if a CALL of this name would reach the host's files. */
void files_refuse_routine(const char *name);

#endif
