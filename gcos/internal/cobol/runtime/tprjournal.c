/* CALL "H_TDS_JOURNAL" USING record [length] writes a record in the TDS's user journal. */
#include "runner.h"

int H_TDS_JOURNAL(void)
{
	cob_global *global = cob_get_global_ptr();
	cob_field **fields = global->cob_current_module->cob_procedure_params;
	int count = global->cob_call_params;
	if (!tpr_mode)
		process_fail("only a TPR has a user journal for H_TDS_JOURNAL to write");
	if (count < 1 || count > 2 || fields[0] == NULL || fields[0]->data == NULL ||
	    (count == 2 && (fields[1] == NULL || fields[1]->data == NULL)))
		process_fail("H_TDS_JOURNAL takes a record, and perhaps its length");
	cob_s64_t size = count == 2 ? cob_get_llint(fields[1]) : (cob_s64_t)fields[0]->size;
	if (size < 0 || size > (cob_s64_t)fields[0]->size)
		process_fail("the length given to H_TDS_JOURNAL is outside its record");
	link_begin(TPR_JOURNAL);
	link_bytes(fields[0]->data, (size_t)size);
	process_request();
	return 0;
}
