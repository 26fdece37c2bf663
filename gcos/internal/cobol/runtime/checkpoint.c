/* What a program calls to commit, to take a checkpoint and to roll back. A restart executes
   again the statement that took the checkpoint, which then only returns. */
#include <string.h>

#include "runner.h"

#include "checkpoint.h"
#include "filestate.h"

/* Bytes of CKINF, from 0. */
enum { CKINF_BYTES = 32, MAJOR_ERROR = 15 };

static unsigned mode; /* zero, or the status of the abort that the step was restarted after */
static int failed;    /* the last checkpoint was not taken */

void checkpoint_restarted(unsigned status) { mode = status; }

/* With must_commit, the updates are committed even where the program could not resume. */
static void checkpoint(int must_commit)
{
	if (state_resumed())
		return;
	terminal_flush();
	files_flush();
	const char *obstacle = state_obstacle();
	if (obstacle == NULL) {
		link_begin(STEP_CHECKPOINT);
		link_u32(process_switches());
		size_t start = link_begin_bytes();
		state_save();
		link_end_bytes(start);
	} else {
		link_begin(STEP_NO_CHECKPOINT);
		link_u8(must_commit);
		process_add_place();
		link_bytes(obstacle, strlen(obstacle));
	}
	process_request();
	mode = 0;
	failed = obstacle != NULL;
}

static cob_field *argument(int n)
{
	cob_global *global = cob_get_global_ptr();
	return n < global->cob_call_params ? global->cob_current_module->cob_procedure_params[n] : NULL;
}

static void give_mode(cob_field *mode_field, cob_field *ckinf)
{
	if (mode_field != NULL && mode_field->data != NULL)
		cob_set_int(mode_field, (int)mode);
	if (ckinf != NULL && ckinf->data != NULL)
		for (size_t i = 0; i < CKINF_BYTES && i < ckinf->size; i++)
			ckinf->data[i] = i == MAJOR_ERROR && failed ? '1' : '0';
}

int H_CHK_UCHKPT(void)
{
	cob_field *mode_field = argument(0), *ckinf = argument(1);
	checkpoint(0);
	give_mode(mode_field, ckinf);
	return 0;
}

int H_CHK_UMODE(void)
{
	give_mode(argument(0), argument(1));
	return 0;
}

void dps7_commit(void) { checkpoint(1); }

void dps7_rerun(unsigned *count, unsigned every)
{
	if (!state_resumed() && *count >= every) {
		*count = 0;
		checkpoint(0);
	}
	++*count;
}

void dps7_rollback(void)
{
	files_flush();
	link_begin(STEP_ROLLBACK);
	process_request();
}

int H_JAP_HINVFRU(void)
{
	dps7_rollback();
	return 0;
}
