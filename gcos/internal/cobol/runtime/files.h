/* Sends a load module's file verbs to the step's files. module.h includes this before
   libcob.h, which then declares the dps7_ names. Stored modules depend on them. */
#ifndef DPS7_FILES_H
#define DPS7_FILES_H

#define cob_file_malloc dps7_file_malloc
#define cob_file_external_addr dps7_file_external_addr
#define cob_fatal_error dps7_fatal_error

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

#define cob_file_sort_init dps7_sort_init
#define cob_file_sort_using dps7_sort_using
#define cob_file_sort_giving dps7_sort_giving
#define cob_file_release dps7_sort_release
#define cob_file_return dps7_sort_return

#define cob_report_initiate dps7_report_initiate
#define cob_report_generate dps7_report_generate
#define cob_report_terminate dps7_report_terminate

/* These would reach the host's files, and end the step instead. */
#define cob_sys_change_dir dps7_cbl_change_dir
#define cob_sys_check_file_exist dps7_cbl_check_file_exist
#define cob_sys_close_file dps7_cbl_close_file
#define cob_sys_copy_file dps7_cbl_copy_file
#define cob_sys_create_dir dps7_cbl_create_dir
#define cob_sys_create_file dps7_cbl_create_file
#define cob_sys_delete_dir dps7_cbl_delete_dir
#define cob_sys_delete_file dps7_cbl_delete_file
#define cob_sys_flush_file dps7_cbl_flush_file
#define cob_sys_open_file dps7_cbl_open_file
#define cob_sys_read_file dps7_cbl_read_file
#define cob_sys_rename_file dps7_cbl_rename_file
#define cob_sys_write_file dps7_cbl_write_file
#define cob_sys_chdir dps7_c_chdir
#define cob_sys_copyfile dps7_c_copy
#define cob_sys_file_delete dps7_c_delete
#define cob_sys_file_info dps7_c_fileinfo
#define cob_sys_mkdir dps7_c_makedir
#define cob_sys_extfh dps7_extfh
#define cob_extfh_open dps7_callfh_open
#define cob_file_sort_using_extfh dps7_callfh_using
#define cob_file_sort_giving_extfh dps7_callfh_giving

#endif
