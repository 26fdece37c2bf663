/* FUNCTION RANDOM. libcob does not show its generator, so a checkpoint keeps the last seed
   and the count of numbers drawn since, and a restart draws them again. */
#include <stdarg.h>

#include "runner.h"

static int seeded;
static cob_s64_t seed;
static uint64_t drawn;

static cob_field *sow(void)
{
	static const cob_field_attr binary = {COB_TYPE_NUMERIC_BINARY, 18, 0, COB_FLAG_HAVE_SIGN | COB_FLAG_REAL_BINARY, NULL};
	cob_field field = {sizeof seed, (unsigned char *)&seed, &binary};
	return cob_intr_random(1, &field);
}

cob_field *dps7_intr_random(const int count, ...)
{
	if (count == 0) {
		drawn++;
		return cob_intr_random(0);
	}
	va_list arguments;
	va_start(arguments, count);
	seed = cob_get_llint(va_arg(arguments, cob_field *));
	va_end(arguments);
	seeded = 1;
	drawn = 0;
	return sow();
}

void random_save(void)
{
	link_u8(seeded);
	link_u64((uint64_t)seed);
	link_u64(drawn);
}

void random_restore(struct message *m)
{
	seeded = take_u8(m);
	seed = (cob_s64_t)take_u64(m);
	drawn = take_u64(m);
	if (seeded)
		sow();
	for (uint64_t n = 0; n < drawn; n++)
		cob_intr_random(0);
}
