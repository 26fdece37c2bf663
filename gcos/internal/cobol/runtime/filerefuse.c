/* libcob's routines that work on the host's files. None returns, so none needs its parameters. */
#include <strings.h>

#include "filelink.h"
#include "filestate.h"

#define ROUTINES(X) \
	X(cbl_change_dir, "CBL_CHANGE_DIR") \
	X(cbl_check_file_exist, "CBL_CHECK_FILE_EXIST") \
	X(cbl_close_file, "CBL_CLOSE_FILE") \
	X(cbl_copy_file, "CBL_COPY_FILE") \
	X(cbl_create_dir, "CBL_CREATE_DIR") \
	X(cbl_create_file, "CBL_CREATE_FILE") \
	X(cbl_delete_dir, "CBL_DELETE_DIR") \
	X(cbl_delete_file, "CBL_DELETE_FILE") \
	X(cbl_flush_file, "CBL_FLUSH_FILE") \
	X(cbl_open_file, "CBL_OPEN_FILE") \
	X(cbl_read_file, "CBL_READ_FILE") \
	X(cbl_rename_file, "CBL_RENAME_FILE") \
	X(cbl_write_file, "CBL_WRITE_FILE") \
	X(c_chdir, "C$CHDIR") \
	X(c_copy, "C$COPY") \
	X(c_delete, "C$DELETE") \
	X(c_fileinfo, "C$FILEINFO") \
	X(c_makedir, "C$MAKEDIR") \
	X(extfh, "EXTFH") \
	X(callfh_open, "a file handler (CALLFH)") \
	X(callfh_using, "a file handler (CALLFH)") \
	X(callfh_giving, "a file handler (CALLFH)")

#define DEFINE(function, name) \
	int dps7_##function(void) { file_refuse(name); }
ROUTINES(DEFINE)

void files_refuse_routine(const char *name)
{
#define NAME(function, name) name,
	static const char *const names[] = {ROUTINES(NAME)};
	for (size_t i = 0; i < sizeof names / sizeof *names; i++)
		if (strcasecmp(name, names[i]) == 0)
			file_refuse(names[i]);
}
