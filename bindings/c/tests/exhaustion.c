/* Every large allocation may fail, and the call then returns WIMG_ERROR_MEMORY.
 *
 * This program replaces glibc's allocator. At each large allocation it forks: the child is refused and has to get the
 * status, while the parent goes on. So one run of a call tries every place at which it can fail. */

#define _POSIX_C_SOURCE 200809L
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

enum { LARGE = 512 << 10, WIDTH = 4096, HEIGHT = 320, FRAME_WIDTH = 1024, FRAME_HEIGHT = 256 };

static int is_armed, is_child, refusals, failures;

static int refuses(size_t size) {
    if (!is_armed || size < LARGE) return 0;
    pid_t child = is_child ? 0 : fork();
    if (child == 0) return is_child = 1;
    int status = 1;
    waitpid(child, &status, 0);
    refusals++;
    failures += status != 0;
    return 0;
}

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

void *malloc(size_t size) { return refuses(size) ? NULL : __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return refuses(count * size) ? NULL : __libc_calloc(count, size); }
void *realloc(void *memory, size_t size) { return refuses(size) ? NULL : __libc_realloc(memory, size); }
int posix_memalign(void **memory, size_t alignment, size_t size) {
    *memory = refuses(size) ? NULL : __libc_memalign(alignment, size);
    return *memory == NULL;
}

static void judge(wimg_status status, int line) {
    is_armed = 0;
    if (is_child && status == WIMG_ERROR_MEMORY) _exit(EXIT_SUCCESS);
    if (is_child || status != WIMG_OK || failures > 0) {
        fprintf(stderr, "line %d: status %d, and %d refusals went wrong (%s)\n", line, status, failures, wimg_error_text());
        _exit(EXIT_FAILURE);
    }
}
#define TRY(call) (is_armed = 1, judge(call, __LINE__))

static uint8_t pixels[WIDTH * HEIGHT * 4], copy[WIDTH * HEIGHT * 4];

/* Slopes with some grain, or flat blocks of few colours, so that each kind of coder has its turn. */
static void draw(int is_photo) {
    for (uint32_t at = 0; at < sizeof pixels; at++) {
        uint32_t x = at / 4 % WIDTH, y = at / 4 / WIDTH;
        uint32_t slope = 30 + x / 32 + y / 4 + (at * at * 2654435761u >> 31);
        pixels[at] = (uint8_t)(is_photo ? slope : (x / 37 + y / 11) % 2 * 255);
    }
}

static void still(uint32_t channels, wimg_options options, const wimg_metadata *metadata) {
    const wimg_shape shape = {WIDTH, HEIGHT, channels, 255};
    uint8_t *file;
    size_t size;
    TRY(wimg_encode_with_metadata(&shape, pixels, sizeof pixels, 4 * WIDTH, metadata, &options, &file, &size));
    TRY(wimg_decode(file, size, copy, sizeof copy, 0, &options));
    TRY(wimg_decode_rgba8(file, size, copy, sizeof copy, 0, &options));
    wimg_free(file);
}

static void animation(wimg_options options) {
    const wimg_shape shape = {FRAME_WIDTH, FRAME_HEIGHT, 4, 255};
    wimg_encoder *encoder;
    uint8_t *file;
    size_t size;
    TRY(wimg_encoder_open(WIMG_ANIMATION, 0, &options, &encoder));
    for (size_t frame = 0; frame < 3; frame++) {
        const uint8_t *part = pixels + 4 * (FRAME_WIDTH + 7 * WIDTH) * frame;
        TRY(wimg_encoder_add(encoder, &shape, part, sizeof pixels / 8 * 7, 4 * WIDTH, 40000, NULL));
    }
    TRY(wimg_encoder_finish(encoder, &file, &size));
    wimg_encoder_close(encoder);
    wimg_decoder *decoder;
    TRY(wimg_decoder_open(file, size, &options, &decoder));
    TRY(wimg_decoder_seek(decoder, 2));
    TRY(wimg_decoder_read(decoder, copy, sizeof copy, 0));
    wimg_decoder_close(decoder);
    wimg_free(file);
}

/* Writes a grey JPEG in which every block has one coefficient besides its mean. */
static size_t draw_jpeg(uint8_t *jpeg, int orientation) {
    const uint8_t head[] = {
        0xff, 0xd8, 0xff, 0xe1, 0, 34, 'E', 'x', 'i', 'f', 0, 0, 'I', 'I', 42, 0, 8, 0, 0, 0, 1, 0, 0x12, 1, 3, 0,
        1, 0, 0, 0, (uint8_t)orientation, 0, 0, 0, 0, 0, 0, 0,
        0xff, 0xc0, 0, 11, 8, HEIGHT >> 8, HEIGHT & 255, WIDTH >> 8, WIDTH & 255, 1, 1, 0x11, 0,
        /* The code 0 is an unchanged mean. */
        0xff, 0xc4, 0, 20, 0x00, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
        /* The code 0 is a coefficient of four bits, and 10 ends a block. */
        0xff, 0xc4, 0, 21, 0x10, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 4, 0,
        0xff, 0xdb, 0, 67, 0};
    const uint8_t scan[] = {0xff, 0xda, 0, 8, 1, 1, 0, 0, 63, 0};
    size_t size = sizeof head;
    memcpy(jpeg, head, size);
    memset(jpeg + size, 2, 64);
    memcpy(jpeg + size + 64, scan, sizeof scan);
    size += 64 + sizeof scan;
    for (uint32_t block = 0; block < WIDTH * HEIGHT / 64; block++) jpeg[size++] = (uint8_t)(block % 13 << 2 | 2);
    jpeg[size++] = 0xff;
    jpeg[size++] = 0xd9;
    return size;
}

static void recompression(wimg_options options, int orientation) {
    static uint8_t jpeg[WIDTH * HEIGHT / 64 + 1000];
    uint8_t *file, *restored;
    size_t jpeg_size = draw_jpeg(jpeg, orientation), size, restored_size;
    TRY(wimg_recompress_jpeg(jpeg, jpeg_size, &options, &file, &size));
    TRY(wimg_restore_jpeg(file, size, &options, &restored, &restored_size));
    TRY(wimg_decode(file, size, copy, sizeof copy, 0, &options));
    CHECK(restored_size == jpeg_size);
    wimg_free(restored);
    wimg_free(file);
}

static void large_metadata(wimg_options options) {
    static const uint8_t sideways[] = {'I', 'I', 42, 0, 8, 0, 0, 0, 1, 0, 0x12, 1, 3, 0, 1, 0, 0, 0, 6, 0, 0, 0, 0, 0, 0, 0};
    const wimg_metadata metadata = {.exif = {sideways, sizeof sideways}, .icc = {pixels, 2 * LARGE}};
    const wimg_shape shape = {WIDTH, HEIGHT, 1, 255};
    uint8_t *file;
    size_t size;
    /* Deflating the profile is one of the things that cannot fail safely. */
    CHECK(wimg_encode_with_metadata(&shape, pixels, sizeof pixels, 0, &metadata, &options, &file, &size) == WIMG_OK);
    options.upright = 1;
    wimg_info info;
    wimg_metadata *found;
    TRY(wimg_read_info(file, size, &options, &info));
    TRY(wimg_read_metadata(file, size, &options, &found));
    TRY(wimg_decode(file, size, copy, sizeof copy, 0, &options));
    wimg_free(found);
    wimg_free(file);
}

/* Each new thread needs megabytes of address space for its stack. */
static void without_room_for_threads(void) {
    const wimg_shape shape = {16, HEIGHT, 1, 255};
    pid_t child = fork();
    if (child == 0) {
        unsigned long pages = 0;
        FILE *usage = fopen("/proc/self/statm", "r");
        CHECK(usage && fscanf(usage, "%lu", &pages) == 1);
        rlim_t most = (pages * (unsigned long)sysconf(_SC_PAGESIZE)) + (2 << 20);
        const struct rlimit limit = {most, most};
        uint8_t *file;
        size_t size;
        CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
        CHECK(wimg_encode(&shape, pixels, sizeof pixels, 0, NULL, &file, &size) == WIMG_OK);
        _exit(EXIT_SUCCESS);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

int main(void) {
    without_room_for_threads();
    wimg_options options = wimg_default_options();
    options.threads = 1;
    for (int is_photo = 0; is_photo < 2; is_photo++) {
        draw(is_photo);
        for (options.lossless = 0; options.lossless < 2; options.lossless++) {
            for (options.effort = 1; options.effort <= 3; options.effort += 2) {
                options.alpha_quality = options.effort == 1 ? 0 : 70;
                still(4, options, NULL);
                still(3, options, NULL);
            }
            options.effort = 2;
            animation(options);
        }
    }
    draw(0);
    large_metadata(options);
    recompression(options, 1);
    recompression(options, 6);
    CHECK(refusals > 100);
    return EXIT_SUCCESS;
}
