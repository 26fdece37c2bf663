/* Puts a SELECT and its FD in the form of a wire.FileDescription. */
#include <limits.h>
#include <string.h>

#include "filelink.h"

cob_field *file_relative_key(cob_file *f)
{
	return f->organization == COB_ORG_RELATIVE && f->keys != NULL ? f->keys[0].field : NULL;
}

uint64_t file_max_number(cob_file *f)
{
	cob_field *key = file_relative_key(f);
	if (key == NULL)
		return INT_MAX;
	uint64_t limit = 1;
	if (COB_FIELD_REAL_BINARY(key) && key->size <= 4)
		limit <<= 8 * key->size - (COB_FIELD_HAVE_SIGN(key) ? 1 : 0);
	else
		for (int i = 0; i < COB_FIELD_DIGITS(key) && limit <= INT_MAX; i++)
			limit *= 10;
	return limit > INT_MAX ? INT_MAX : limit - 1;
}

static void add_text(const char *text) { link_bytes(text, strlen(text)); }

static void add_assign(cob_file *f)
{
	if (COB_FILE_STDOUT(f)) {
		add_text("SYSOUT");
	} else if (COB_FILE_STDIN(f)) {
		add_text("SYSIN");
	} else if (f->assign == NULL || f->assign->data == NULL) {
		add_text(f->select_name);
	} else {
		const unsigned char *end = memchr(f->assign->data, 0, f->assign->size);
		link_bytes(f->assign->data, end != NULL ? (size_t)(end - f->assign->data) : f->assign->size);
	}
}

static int organization_of(cob_file *f)
{
	switch (f->organization) {
	case COB_ORG_LINE_SEQUENTIAL:
		return LINE_SEQUENTIAL;
	case COB_ORG_RELATIVE:
		return RELATIVE;
	case COB_ORG_INDEXED:
		return INDEXED;
	}
	return SEQUENTIAL;
}

static const char *unsupported(cob_file *f, size_t keys)
{
	for (size_t i = 0; i < keys; i++) {
		if (f->keys[i].count_components > 1)
			return "a split key";
		if (f->keys[i].tf_suppress)
			return "a key with SUPPRESS";
	}
#if __LIBCOB_VERSION > 3 || __LIBCOB_VERSION_MINOR >= 2
	if (f->code_set_read != NULL)
		return "a CODE-SET that translates: give CODE= on its ASSIGN instead";
#endif
	return "";
}

void file_describe(cob_file *f, int by_key)
{
	size_t keys = f->organization == COB_ORG_INDEXED ? f->nkeys : 0;
	add_text(f->select_name);
	add_assign(f);
	link_u8(organization_of(f));
	link_u8(by_key);
	link_u8(f->flag_optional);
	link_u8(f->variable_record != NULL);
	link_u32(f->organization == COB_ORG_LINE_SEQUENTIAL ? 0 : f->record_min);
	link_u32(f->record_max);
	link_u64(file_max_number(f));
	link_u8(keys);
	for (size_t i = 0; i < keys; i++) {
		link_u32(f->keys[i].field->data - f->record->data);
		link_u32(f->keys[i].field->size);
		link_u8(f->keys[i].tf_duplicates != 0);
	}
	add_text(unsupported(f, keys));
}
