/* Sends what a load module would ask of its host to the step instead. module.h includes
   this before libcob.h, which then declares the dps7_ names. Stored modules depend on them. */
#ifndef DPS7_PROCESS_H
#define DPS7_PROCESS_H

#define cob_stop_run dps7_stop_run
#define cob_resolve_cobol dps7_resolve_cobol
#define cob_resolve_func dps7_resolve_func
#define cob_call_field dps7_call_field

#define cob_display dps7_display
#define cob_accept dps7_accept
#define cob_get_environment dps7_get_environment

#define cob_display_command_line dps7_display_command_line
#define cob_display_environment dps7_display_environment
#define cob_display_arg_number dps7_display_arg_number

#define cob_screen_display dps7_screen_display
#define cob_screen_accept dps7_screen_accept
#define cob_field_display dps7_field_display
#define cob_field_accept dps7_field_accept
#define cob_display_field dps7_display_field
#define cob_accept_field dps7_accept_field

#define cob_accept_date dps7_accept_date
#define cob_accept_date_yyyymmdd dps7_accept_date_yyyymmdd
#define cob_accept_day dps7_accept_day
#define cob_accept_day_yyyyddd dps7_accept_day_yyyyddd
#define cob_accept_day_of_week dps7_accept_day_of_week
#define cob_accept_time dps7_accept_time
#define cob_accept_microsecond dps7_accept_microsecond
#define cob_intr_current_date dps7_intr_current_date
#define cob_intr_formatted_current_date dps7_intr_formatted_current_date
#define cob_intr_seconds_past_midnight dps7_intr_seconds_past_midnight
#define cob_sys_sleep dps7_sys_sleep
#define cob_sys_oc_nanosleep dps7_sys_oc_nanosleep
#define cob_continue_after dps7_continue_after

#define cob_intr_random dps7_intr_random
#define cob_commit dps7_commit
#define cob_rollback dps7_rollback
#define cob_external_addr dps7_external_addr

#include "checkpoint.h"

#endif
