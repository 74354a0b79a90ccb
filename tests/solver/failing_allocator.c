/* Preloaded, it counts the allocations that the project's compiled modules make, and fails a chosen one. */
#define _GNU_SOURCE
#include <link.h>
#include <stddef.h>
#include <string.h>

extern void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);

/* `lasting` also fails all that come after it. `failed_in` is the file of the module that asked first. */
long counted, failing = -1, lasting;
const char *failed_in;
static struct { size_t start, end; const char *file; } code[512];
static int code_count;

static int note_module(struct dl_phdr_info *module, size_t size, void *folder) {
    if (strncmp(module->dlpi_name, folder, strlen(folder))) return 0;
    for (const ElfW(Phdr) *part = module->dlpi_phdr; part < module->dlpi_phdr + module->dlpi_phnum; part++)
        if (part->p_type == PT_LOAD && part->p_flags & PF_X) {
            code[code_count].start = module->dlpi_addr + part->p_vaddr;
            code[code_count].end = code[code_count].start + part->p_memsz;
            code[code_count++].file = module->dlpi_name;
        }
    return 0;
}

void watch_modules_in(char *folder) { dl_iterate_phdr(note_module, folder); }

static int fails(void *caller) {
    for (int i = 0; i < code_count; i++)
        if (code[i].start <= (size_t)caller && (size_t)caller < code[i].end) {
            long number = counted++;
            if (number == failing) failed_in = code[i].file;
            return number == failing || (lasting && failing >= 0 && number > failing);
        }
    return 0;
}

#define FAILS fails(__builtin_return_address(0))
void *malloc(size_t size) { return FAILS ? NULL : __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return FAILS ? NULL : __libc_calloc(count, size); }
void *realloc(void *old, size_t size) { return FAILS ? NULL : __libc_realloc(old, size); }
