/* The child's end of package wire, which describes the protocol. */
#ifndef DPS7_LINK_H
#define DPS7_LINK_H

#include <stddef.h>
#include <stdint.h>

/* Maps the shared memory. A process that the system did not start exits here. */
void link_open(void);

/* A message is built with link_begin, its fields and link_send. The system sees it
   at the next link_flush or link_receive, or sooner if the ring fills. If the system
   has gone, the process exits. */
void link_begin(int op);
void link_u8(unsigned n);
void link_u32(uint32_t n);
void link_u64(uint64_t n);
void link_bytes(const void *data, size_t size); /* after its length */
void link_raw(const void *data, size_t size);   /* with no length */
size_t link_begin_bytes(void);                  /* what is added until link_end_bytes is one string */
void link_end_bytes(size_t start);
void link_send(void);
void link_flush(void);

/* A message that has come. It lasts until the next is received. */
struct message {
	int op;
	const unsigned char *at, *end;
};

struct message link_receive(void);

/* Has link_receive call a function, which does not return, for each message of one op. */
void link_intercept(int op, void (*handler)(void));

/* These take fields off a message. Past its end, the process exits. */
unsigned take_u8(struct message *m);
uint32_t take_u32(struct message *m);
uint64_t take_u64(struct message *m);
const unsigned char *take_bytes(struct message *m, size_t *size);

/* Says why on stderr, and exits without running any handler. */
void link_fail(const char *why) __attribute__((noreturn));

#endif
