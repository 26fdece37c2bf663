/* Sends a load module's file verbs to the step's files. module.h includes this before
   libcob.h, which then declares the dps7_ names. Stored modules depend on them. */
#ifndef DPS7_FILES_H
#define DPS7_FILES_H

#define cob_open dps7_open
#define cob_close dps7_close
#define cob_read dps7_read
#define cob_read_next dps7_read_next
#define cob_write dps7_write
#define cob_rewrite dps7_rewrite
#define cob_delete dps7_delete
#define cob_start dps7_start
#define cob_delete_file dps7_delete_file
#define cob_unlock_file dps7_unlock_file
#define cob_file_sort_using dps7_sort_using
#define cob_file_sort_giving dps7_sort_giving

#endif
