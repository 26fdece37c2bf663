/* What the rest of the runner needs of the program's files. */
#ifndef DPS7_FILESTATE_H
#define DPS7_FILESTATE_H

#include "link.h"

/* Before a checkpoint, commit or rollback: gives back what was read ahead. */
void files_flush(void);

/* files_save adds the state of the program's files to the message being built, and
   files_restore takes it off one. */
void files_save(void);
void files_restore(struct message *m);

/* Closes the files that are still open when the program ends. */
void files_close_all(void);

#endif
