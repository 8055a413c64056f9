/* Converts a .wim file to an upright PPM file of the same depth. PPM has no place for alpha or a colour profile.
 *
 *     cc decode.c $(pkg-config --cflags --libs wimg) -o decode
 *     ./decode IN.wim OUT.ppm */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <wimg.h>

static void fail(const char *path, const char *cause) {
    fprintf(stderr, "%s: %s\n", path, cause);
    exit(EXIT_FAILURE);
}

static uint8_t *read_file(const char *path, size_t *size) {
    FILE *input = fopen(path, "rb");
    if (!input) fail(path, strerror(errno));
    uint8_t *bytes = NULL;
    size_t room = 0;
    for (*size = 0; *size == room; *size += fread(bytes + *size, 1, room - *size, input)) {
        room = 2 * room + 4096;
        bytes = realloc(bytes, room);
        if (!bytes) fail(path, "out of memory");
    }
    if (ferror(input)) fail(path, strerror(errno));
    fclose(input);
    return bytes;
}

static void write_ppm(const char *path, wimg_shape shape, const void *pixels) {
    FILE *output = fopen(path, "wb");
    if (!output) fail(path, strerror(errno));
    fprintf(output, "P6\n%u %u\n%u\n", (unsigned)shape.width, (unsigned)shape.height, (unsigned)shape.max_value);
    for (size_t pixel = 0; pixel < (size_t)shape.width * shape.height; pixel++) {
        for (size_t colour = 0; colour < 3; colour++) {
            size_t at = pixel * shape.channels + (shape.channels < 3 ? 0 : colour);
            if (shape.max_value > 255) {
                uint16_t sample = ((const uint16_t *)pixels)[at];
                putc(sample >> 8, output);
                putc(sample & 255, output);
            } else {
                putc(((const uint8_t *)pixels)[at], output);
            }
        }
    }
    if (ferror(output) || fclose(output) != 0) fail(path, strerror(errno));
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fprintf(stderr, "usage: decode IN.wim OUT.ppm\n");
        return 2;
    }
    size_t file_size;
    uint8_t *file = read_file(argv[1], &file_size);

    wimg_options options = wimg_default_options();
    options.upright = 1;
    wimg_info info;
    if (wimg_read_info(file, file_size, &options, &info) != WIMG_OK) fail(argv[1], wimg_error_text());
    wimg_shape shape = info.shape;
    /* A tiny file can state any size, so check it before allocating. */
    if ((uint64_t)shape.width * shape.height > options.max_pixels) fail(argv[1], "the picture is too large");
    size_t stride = (size_t)shape.width * shape.channels * (shape.max_value > 255 ? 2 : 1);
    void *pixels = calloc(shape.height, stride);
    if (!pixels) fail(argv[1], "out of memory");
    if (wimg_decode(file, file_size, pixels, shape.height * stride, stride, &options) != WIMG_OK) {
        fail(argv[1], wimg_error_text());
    }

    write_ppm(argv[2], shape, pixels);
    if (shape.channels % 2 == 0) fprintf(stderr, "%s: alpha is left out\n", argv[2]);
    if (info.kind != WIMG_STILL) fprintf(stderr, "%s: only the first picture is written\n", argv[2]);
    free(pixels);
    free(file);
    return EXIT_SUCCESS;
}
