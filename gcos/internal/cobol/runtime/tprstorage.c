/* Gives each transaction its programs as they were when they were loaded.

   Each program is called once as it is loaded, just far enough to be initialized, and its
   storage is copied. The copy is put back after each transaction that ran it. CANCEL would
   leave record areas and EXTERNAL items as they are. */
#include <stdlib.h>
#include <string.h>

#include "runner.h"

#include "checkpoint.h"

struct image {
	struct dps7_program *program;
	unsigned shared; /* the image of what the programs of its source share */
	unsigned char *bytes;
	int ran, initial; /* an INITIAL program cancels itself as it leaves */
};

struct external_image {
	void *at, *bytes;
	size_t size;
};

static struct image *images;
static struct external_image *externals;
static unsigned image_count, images_taken, external_count, externals_taken;
static int waking;

void storage_add_program(struct dps7_program *program)
{
	images = process_allocate(images, (image_count + 1) * sizeof *images);
	unsigned shared = program->wake == NULL ? image_count : images[image_count - 1].shared;
	images[image_count++] = (struct image){.program = program, .shared = shared};
}

void storage_add_external(void *at, size_t size)
{
	externals = process_allocate(externals, (external_count + 1) * sizeof *externals);
	externals[external_count++] = (struct external_image){at, NULL, size};
}

static void *address(const struct dps7_area *area) { return area->indirect ? *(void **)area->at : area->at; }

static void take(struct image *image)
{
	size_t size = 0;
	for (const struct dps7_area *area = image->program->storage; area->at != NULL; size += area++->size) {
		image->bytes = process_allocate(image->bytes, size + area->size);
		if (address(area) != NULL)
			memcpy(image->bytes + size, address(area), area->size);
		else
			memset(image->bytes + size, 0, area->size);
	}
}

static void put_back(const struct image *image)
{
	const struct dps7_program *p = image->program;
	int allocated = p->wake == NULL || *p->initialized;
	size_t size = 0;
	for (const struct dps7_area *area = p->storage; area->at != NULL; size += area++->size)
		if (address(area) != NULL && (allocated || !area->indirect))
			memcpy(address(area), image->bytes + size, area->size);
}

static struct image *image_of(const struct dps7_program *program)
{
	struct image *image = images;
	while (image->program != program)
		image++;
	return image;
}

int storage_enter(const struct dps7_program *program)
{
	struct image *image = image_of(program);
	if (waking)
		take(image);
	else
		image->ran = images[image->shared].ran = 1;
	return waking;
}

void storage_take(void)
{
	/* This may be in the middle of a CALL. */
	cob_global *global = cob_get_global_ptr();
	int parameters = global->cob_call_params;
	unsigned on_exception = global->cob_stmt_exception;
	waking = 1;
	for (unsigned i = images_taken; i < image_count; i++)
		if (images[i].program->wake != NULL) {
			global->cob_call_params = 0;
			images[i].program->wake();
			images[i].initial = !*images[i].program->initialized;
		}
	waking = 0;
	global->cob_call_params = parameters;
	global->cob_stmt_exception = on_exception;

	for (; images_taken < image_count; images_taken++)
		if (images[images_taken].program->wake == NULL)
			take(&images[images_taken]);
	for (; externals_taken < external_count; externals_taken++) {
		struct external_image *e = &externals[externals_taken];
		e->bytes = memcpy(process_allocate(NULL, e->size), e->at, e->size);
	}
}

int storage_unwind(void)
{
	cob_global *global = cob_get_global_ptr();
	for (struct dps7_activation *a; (a = state_current()) != NULL; dps7_leave(a)) {
		cob_module *module = a->module;
		/* A recursive program has more to give back, and a global declarative is no call. */
		if (module == NULL || module != global->cob_current_module || image_of(a->program)->initial)
			return 0;
		for (const struct dps7_area *area = a->locals; area->at != NULL; area++)
			if (area->indirect && address(area) != NULL)
				cob_free(address(area));
		module->module_active = 0;
		if (module->module_ref_count != NULL && *module->module_ref_count > 0)
			--*module->module_ref_count;
		cob_module_leave(module);
	}
	return global->cob_current_module == NULL;
}

static int is_sorting(const struct dps7_program *p)
{
	if (p->wake != NULL && !*p->initialized)
		return 0;
	for (void *const *entry = p->files; *entry != NULL; entry++) {
		const cob_file *f = *(cob_file **)*entry;
		if (f != NULL && f->organization == COB_ORG_SORT && f->file != NULL)
			return 1;
	}
	return 0;
}

int storage_reset(void)
{
	for (struct image *image = images; image < images + image_count; image++) {
		if (!image->ran)
			continue;
		if (image->program->obstacle != NULL || is_sorting(image->program))
			return 0;
		put_back(image);
		image->ran = 0;
	}
	for (unsigned i = 0; i < externals_taken; i++)
		memcpy(externals[i].at, externals[i].bytes, externals[i].size);
	return externals_taken == external_count;
}
