#include "link.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HEADER_BYTES = 4096, RING_BYTES = 256 << 10, LINE = 64, SPIN_BYTE = 6 * LINE, MESSAGE_HEADER = 5 };
enum { SHARED_FD = 3, BELL_FD, RINGER_FD };
enum { MOST_SPINS = 1 << 16, LEAST_SPINS = 1 << 6 };

struct side {
	_Atomic uint64_t *written, *read, *asleep;
	unsigned char *ring;
};

struct buffer {
	unsigned char *data;
	size_t size, capacity;
};

static struct side own, other;
static uint64_t written, consumed;
static int spins = MOST_SPINS, can_spin;
static struct buffer outgoing, incoming;
static int intercepted;
static void (*interceptor)(void);

void link_fail(const char *why)
{
	fprintf(stderr, "%s\n", why);
	_exit(125);
}

static struct side side_of(unsigned char *shared, int n)
{
	unsigned char *words = shared + 3 * n * LINE;
	return (struct side){(void *)words, (void *)(words + LINE), (void *)(words + 2 * LINE), shared + HEADER_BYTES + n * RING_BYTES};
}

void link_open(void)
{
	size_t size = HEADER_BYTES + 2 * RING_BYTES;
	struct stat st;
	if (fstat(SHARED_FD, &st) != 0 || (size_t)st.st_size != size)
		link_fail("this program runs only as a step of dps7");
	unsigned char *shared = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, SHARED_FD, 0);
	if (shared == MAP_FAILED)
		link_fail("the memory shared with the system cannot be mapped");
	close(SHARED_FD);
	fcntl(BELL_FD, F_SETFD, FD_CLOEXEC);
	fcntl(RINGER_FD, F_SETFD, FD_CLOEXEC);
	own = side_of(shared, 0);
	other = side_of(shared, 1);
	can_spin = shared[SPIN_BYTE];
}

void link_flush(void)
{
	atomic_store(own.written, written);
	atomic_store(own.read, consumed);
	if (atomic_load(other.asleep) && atomic_exchange(other.asleep, 0))
		while (write(RINGER_FD, "", 1) < 0 && errno == EINTR) {
		}
}

static void await(_Atomic uint64_t *word, uint64_t old)
{
	link_flush();
	for (int i = 0; i < spins && can_spin; i++)
		if (atomic_load_explicit(word, memory_order_acquire) != old) {
			spins = MOST_SPINS;
			return;
		}
	if ((spins /= 2) < LEAST_SPINS)
		spins = MOST_SPINS / 4;
	for (atomic_store(own.asleep, 1); atomic_load(word) == old; atomic_store(own.asleep, 1)) {
		char rung[16];
		ssize_t n = read(BELL_FD, rung, sizeof rung);
		if ((n == 0 || (n < 0 && errno != EINTR)) && atomic_load(word) == old)
			_exit(125); /* the system has gone */
	}
	atomic_store(own.asleep, 0);
}

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

static void reserve(struct buffer *b, size_t size)
{
	if (size <= b->capacity)
		return;
	b->capacity = 2 * size;
	if ((b->data = realloc(b->data, b->capacity)) == NULL)
		link_fail("the program is out of memory");
}

static void store(unsigned char *to, uint64_t n, int size)
{
	for (int i = 0; i < size; i++)
		to[i] = (unsigned char)(n >> 8 * i);
}

static void add_number(uint64_t n, int size)
{
	reserve(&outgoing, outgoing.size + size);
	store(outgoing.data + outgoing.size, n, size);
	outgoing.size += size;
}

void link_begin(int op)
{
	outgoing.size = 0;
	add_number(0, 4);
	add_number(op, 1);
}

void link_u8(unsigned n) { add_number(n, 1); }
void link_u32(uint32_t n) { add_number(n, 4); }
void link_u64(uint64_t n) { add_number(n, 8); }

void link_raw(const void *data, size_t size)
{
	reserve(&outgoing, outgoing.size + size);
	if (size > 0)
		memcpy(outgoing.data + outgoing.size, data, size);
	outgoing.size += size;
}

void link_bytes(const void *data, size_t size)
{
	link_u32(size);
	link_raw(data, size);
}

size_t link_begin_bytes(void)
{
	link_u32(0);
	return outgoing.size;
}

void link_end_bytes(size_t start) { store(outgoing.data + start - 4, outgoing.size - start, 4); }

void link_send(void)
{
	store(outgoing.data, outgoing.size - MESSAGE_HEADER, 4);
	for (size_t at = 0; at < outgoing.size;) {
		uint64_t used = written - atomic_load(other.read);
		if (used == RING_BYTES) {
			await(other.read, written - used);
			continue;
		}
		size_t offset = written % RING_BYTES;
		size_t n = least(outgoing.size - at, least(RING_BYTES - used, RING_BYTES - offset));
		memcpy(own.ring + offset, outgoing.data + at, n);
		written += n;
		at += n;
	}
	/* The system works on what it has while the program makes more. */
	if (written - atomic_load_explicit(own.written, memory_order_relaxed) > RING_BYTES / 8)
		link_flush();
}

static void fill(unsigned char *to, size_t size)
{
	while (size > 0) {
		uint64_t waiting = atomic_load(other.written) - consumed;
		if (waiting == 0) {
			await(other.written, consumed);
			continue;
		}
		size_t offset = consumed % RING_BYTES;
		size_t n = least(size, least(waiting, RING_BYTES - offset));
		memcpy(to, other.ring + offset, n);
		consumed += n;
		to += n;
		size -= n;
	}
}

static const unsigned char *take(struct message *m, size_t size)
{
	if (size > (size_t)(m->end - m->at))
		link_fail("the load module and the system do not understand each other");
	m->at += size;
	return m->at - size;
}

static uint64_t take_number(struct message *m, int size)
{
	const unsigned char *from = take(m, size);
	uint64_t n = 0;
	for (int i = 0; i < size; i++)
		n |= (uint64_t)from[i] << 8 * i;
	return n;
}

unsigned take_u8(struct message *m) { return take_number(m, 1); }
uint32_t take_u32(struct message *m) { return take_number(m, 4); }
uint64_t take_u64(struct message *m) { return take_number(m, 8); }

const unsigned char *take_bytes(struct message *m, size_t *size)
{
	*size = take_u32(m);
	return take(m, *size);
}

void link_intercept(int op, void (*handler)(void))
{
	intercepted = op;
	interceptor = handler;
}

struct message link_receive(void)
{
	unsigned char header[MESSAGE_HEADER];
	fill(header, sizeof header);
	struct message m = {header[4], header, header + 4};
	size_t size = take_u32(&m);
	reserve(&incoming, size + 1);
	fill(incoming.data, size);
	if (interceptor != NULL && header[4] == intercepted)
		interceptor();
	return (struct message){header[4], incoming.data, incoming.data + size};
}
