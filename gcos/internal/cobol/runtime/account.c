/* CALL "H_ACT_UWRACT" USING record length writes an accounting record. The record is a type of
 * two characters and then the information, which the length is that of. */
#include "runner.h"

enum { TYPE_BYTES = 2, MAX_INFO = 800 };

int H_ACT_UWRACT(void)
{
	static const unsigned char too_long[MAX_INFO + 1];
	cob_global *global = cob_get_global_ptr();
	cob_field **fields = global->cob_current_module->cob_procedure_params;
	if (global->cob_call_params != 2 || fields[0] == NULL || fields[0]->data == NULL || fields[0]->size < TYPE_BYTES ||
	    fields[1] == NULL || fields[1]->data == NULL)
		process_fail("H_ACT_UWRACT takes a record, and the length of what follows its type");
	cob_s64_t size = cob_get_llint(fields[1]);
	if (size < 0 || (size <= MAX_INFO && size > (cob_s64_t)fields[0]->size - TYPE_BYTES))
		process_fail("the length given to H_ACT_UWRACT is outside its record");
	link_begin(STEP_ACCOUNT);
	link_bytes(fields[0]->data, TYPE_BYTES);
	if (size > MAX_INFO) /* the system refuses it, whatever the record has */
		link_bytes(too_long, sizeof too_long);
	else
		link_bytes(fields[0]->data + TYPE_BYTES, (size_t)size);
	struct message reply = process_request();
	return take_u8(&reply);
}
