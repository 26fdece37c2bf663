/* Dates, times and waits, on the site's clock. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "runner.h"

enum { BILLION = 1000000000, SECONDS_A_DAY = 86400, DAY_OF_1970 = 134775 /* as INTEGER-OF-DATE counts */ };

struct moment {
	struct tm tm;
	int64_t seconds; /* since 1970, in the site's zone */
	int microseconds, minutes_east;
};

static struct moment now(void)
{
	link_begin(STEP_NOW);
	struct message m = process_request();
	int64_t nanoseconds = (int64_t)take_u64(&m);
	int32_t east = (int32_t)take_u32(&m);
	int64_t part = (nanoseconds % BILLION + BILLION) % BILLION;
	struct moment t = {.seconds = (nanoseconds - part) / BILLION + east, .microseconds = part / 1000, .minutes_east = east / 60};
	time_t seconds = t.seconds;
	gmtime_r(&seconds, &t.tm);
	return t;
}

static int date_of(struct moment t) { return (t.tm.tm_year + 1900) * 10000 + (t.tm.tm_mon + 1) * 100 + t.tm.tm_mday; }
static int day_of(struct moment t) { return (t.tm.tm_year + 1900) * 1000 + t.tm.tm_yday + 1; }
static int time_of(struct moment t) { return t.tm.tm_hour * 1000000 + t.tm.tm_min * 10000 + t.tm.tm_sec * 100 + t.microseconds / 10000; }
static int past_midnight(struct moment t) { return t.tm.tm_hour * 3600 + t.tm.tm_min * 60 + t.tm.tm_sec; }

struct number {
	cob_field field;
	cob_field_attr attr;
	unsigned char digits[24];
};

static cob_field *number(struct number *n, int digits, int scale, int64_t value)
{
	n->attr = (cob_field_attr){COB_TYPE_NUMERIC_DISPLAY, digits, scale, 0, NULL};
	n->field = (cob_field){digits, n->digits, &n->attr};
	for (int i = digits - 1; i >= 0; i--, value /= 10)
		n->digits[i] = '0' + value % 10;
	return &n->field;
}

static void give(cob_field *to, int digits, int value) { cob_move(number(&(struct number){0}, digits, 0, value), to); }

void dps7_accept_date(cob_field *to) { give(to, 6, date_of(now())); }
void dps7_accept_date_yyyymmdd(cob_field *to) { give(to, 8, date_of(now())); }
void dps7_accept_day(cob_field *to) { give(to, 5, day_of(now())); }
void dps7_accept_day_yyyyddd(cob_field *to) { give(to, 7, day_of(now())); }
void dps7_accept_day_of_week(cob_field *to) { give(to, 1, (now().tm.tm_wday + 6) % 7 + 1); }
void dps7_accept_time(cob_field *to) { give(to, 8, time_of(now())); }
void dps7_accept_microsecond(cob_field *to) { give(to, 6, now().microseconds); }

/* A statement may hold several results at once. */
enum { RESULTS = 32 };

cob_field *dps7_intr_current_date(int offset, int length)
{
	enum { SIZE = 21 };
	static const cob_field_attr alphanumeric = {COB_TYPE_ALPHANUMERIC, 0, 0, 0, NULL};
	static struct {
		cob_field field;
		char text[48];
	} results[RESULTS];
	static unsigned next;
	unsigned n = next++ % RESULTS;
	struct moment t = now();
	int zone = abs(t.minutes_east);
	snprintf(results[n].text, sizeof results[n].text, "%08d%08d%c%02d%02d", date_of(t), time_of(t), t.minutes_east < 0 ? '-' : '+', zone / 60, zone % 60);
	int skip = offset > 0 && offset <= SIZE ? offset - 1 : 0;
	if (length <= 0 || length > SIZE - skip)
		length = SIZE - skip;
	results[n].field = (cob_field){length, (unsigned char *)results[n].text + skip, &alphanumeric};
	return &results[n].field;
}

cob_field *dps7_intr_seconds_past_midnight(void)
{
	static struct number results[RESULTS];
	static unsigned next;
	return number(&results[next++ % RESULTS], 5, 0, past_midnight(now()));
}

cob_field *dps7_intr_formatted_current_date(int offset, int length, cob_field *format)
{
	static const cob_field_attr binary = {COB_TYPE_NUMERIC_BINARY, 9, 0, COB_FLAG_HAVE_SIGN | COB_FLAG_REAL_BINARY, NULL};
	struct moment t = now();
	struct number day, seconds;
	cob_field zone = {sizeof t.minutes_east, (unsigned char *)&t.minutes_east, &binary};
	number(&day, 7, 0, (t.seconds - past_midnight(t)) / SECONDS_A_DAY + DAY_OF_1970);
	number(&seconds, 11, 6, past_midnight(t) * INT64_C(1000000) + t.microseconds);
	return cob_intr_formatted_datetime(offset, length, 4, format, &day.field, &seconds.field, &zone);
}

/* The field counts units of ten to the power of scale nanoseconds. */
static int wait_for(cob_field *amount, int scale)
{
	int64_t nanoseconds = 0;
	cob_field_attr attr = {COB_TYPE_NUMERIC_BINARY, 18, scale, COB_FLAG_HAVE_SIGN | COB_FLAG_REAL_BINARY, NULL};
	if (amount != NULL)
		cob_move(amount, &(cob_field){sizeof nanoseconds, (unsigned char *)&nanoseconds, &attr});
	if (amount == NULL || nanoseconds < 0)
		return -1;
	link_begin(STEP_WAIT);
	link_u64(nanoseconds);
	process_request();
	return 0;
}

static cob_field *argument(void) { return cob_get_global_ptr()->cob_current_module->cob_procedure_params[0]; }

int dps7_sys_sleep(const void *data)
{
	(void)data;
	return wait_for(argument(), 9);
}

int dps7_sys_oc_nanosleep(const void *data)
{
	(void)data;
	return wait_for(argument(), 0);
}

void dps7_continue_after(cob_field *seconds) { wait_for(seconds, 9); }
