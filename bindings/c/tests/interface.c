/* Single pictures, as a C program codes them. */

#include <math.h>

#include "check.h"

/* High enough for two stripes, and so for threads. */
enum { WIDTH = 20, HEIGHT = 260, RGB_ROW = 3 * WIDTH, RGB_SIZE = RGB_ROW * HEIGHT, PADDING = 0xa5 };
static const wimg_shape RGB = {WIDTH, HEIGHT, 3, 255};

static uint8_t *picture(size_t row, size_t stride) {
    uint8_t *pixels = malloc(stride * HEIGHT);
    CHECK(pixels);
    for (size_t at = 0; at < stride * HEIGHT; at++) {
        pixels[at] = at % stride < row ? (uint8_t)(at % stride + at / stride / 3) : PADDING;
    }
    return pixels;
}

static void lossless_keeps_every_shape_and_leaves_padding_alone(void) {
    wimg_options options = wimg_default_options();
    options.lossless = 1;
    for (uint32_t kind = 0; kind < 8; kind++) {
        wimg_shape shape = {WIDTH, HEIGHT, 1 + kind % 4, kind < 4 ? 255 : 65535};
        size_t row = WIDTH * shape.channels * (1 + kind / 4);
        size_t stride = row + kind % 3;
        uint8_t *pixels = picture(row, stride);
        uint8_t *file;
        size_t size;
        CHECK(wimg_encode(&shape, pixels, stride * HEIGHT, stride, &options, &file, &size) == WIMG_OK);

        wimg_shape found;
        CHECK(wimg_read_header(file, 32, &found) == WIMG_OK && memcmp(&found, &shape, sizeof shape) == 0);
        uint8_t *copy = picture(0, stride);
        CHECK(wimg_decode(file, size, copy, stride * HEIGHT, stride, NULL) == WIMG_OK);
        CHECK(memcmp(copy, pixels, stride * HEIGHT) == 0);
        free(copy);
        free(pixels);
        wimg_free(file);
    }
}

static void lossy_is_close_follows_the_quality_and_keeps_the_profile(void) {
    uint8_t *pixels = picture(RGB_ROW, RGB_ROW);
    uint8_t *plain;
    size_t plain_size;
    CHECK(wimg_encode(&RGB, pixels, RGB_SIZE, 0, NULL, &plain, &plain_size) == WIMG_OK);
    uint8_t *rgba = malloc(4 * WIDTH * HEIGHT);
    CHECK(wimg_decode_rgba8(plain, plain_size, rgba, 4 * WIDTH * HEIGHT, 0, NULL) == WIMG_OK);
    for (size_t at = 0; at < 4 * WIDTH * HEIGHT; at++) {
        CHECK(at % 4 == 3 ? rgba[at] == 255 : abs(rgba[at] - pixels[at / 4 * 3 + at % 4]) < 10);
    }

    wimg_options options = wimg_default_options();
    options.quality = 100;
    options.threads = 1;
    options.icc = (const uint8_t *)"profile";
    options.icc_size = 7;
    uint8_t *fine;
    size_t fine_size;
    CHECK(wimg_encode(&RGB, pixels, RGB_SIZE, 0, &options, &fine, &fine_size) == WIMG_OK);
    CHECK(wimg_decode(fine, fine_size, rgba, RGB_SIZE, 0, &options) == WIMG_OK);
    for (size_t at = 0; at < RGB_SIZE; at++) CHECK(abs(rgba[at] - pixels[at]) < 2);

    uint8_t *icc;
    size_t icc_size;
    CHECK(wimg_read_icc(fine, fine_size, &icc, &icc_size) == WIMG_OK);
    CHECK(icc_size == 7 && memcmp(icc, "profile", 7) == 0);
    wimg_free(icc);
    CHECK(wimg_read_icc(plain, plain_size, &icc, &icc_size) == WIMG_OK && icc == NULL && icc_size == 0);
    wimg_free(icc);
    wimg_free(fine);
    wimg_free(plain);
    free(rgba);
    free(pixels);
}

static void bad_files_and_arguments_are_named(void) {
    uint8_t *pixels = picture(RGB_ROW, RGB_ROW);
    uint8_t *file;
    size_t size;
    CHECK(wimg_encode(&RGB, pixels, RGB_SIZE, 0, NULL, &file, &size) == WIMG_OK);

    wimg_shape shape;
    FAILS(wimg_read_header(pixels, RGB_SIZE, &shape), WIMG_ERROR_NOT_WIM, "not a .wim file");
    FAILS(wimg_read_header(file, 10, &shape), WIMG_ERROR_CUT_SHORT, "cut short");
    FAILS(wimg_read_header(file, size, NULL), WIMG_ERROR_ARGUMENT, "shape is NULL");
    FAILS(wimg_decode(NULL, size, pixels, RGB_SIZE, 0, NULL), WIMG_ERROR_ARGUMENT, "file is NULL");
    FAILS(wimg_decode(file, size, NULL, RGB_SIZE, 0, NULL), WIMG_ERROR_ARGUMENT, "pixels is NULL");
    FAILS(wimg_decode(file, SIZE_MAX, pixels, RGB_SIZE, 0, NULL), WIMG_ERROR_ARGUMENT, "cannot have");
    FAILS(wimg_decode(file, size - 1, pixels, RGB_SIZE, 0, NULL), WIMG_ERROR_CUT_SHORT, "cut short");
    FAILS(wimg_decode(file, size, pixels, RGB_SIZE - 1, 0, NULL), WIMG_ERROR_ARGUMENT, "needs 15600 bytes");
    FAILS(wimg_decode(file, size, pixels, RGB_SIZE, RGB_ROW - 1, NULL), WIMG_ERROR_ARGUMENT, "stride");
    FAILS(wimg_decode_rgba8(file, size, pixels, RGB_SIZE, 0, NULL), WIMG_ERROR_ARGUMENT, "needs 20800 bytes");
    wimg_options options = wimg_default_options();
    options.max_pixels = WIDTH * HEIGHT - 1;
    FAILS(wimg_decode(file, size, pixels, RGB_SIZE, 0, &options), WIMG_ERROR_LIMIT, "limit");
    file[size - 10] ^= 1;
    FAILS(wimg_decode(file, size, pixels, RGB_SIZE, 0, NULL), WIMG_ERROR_DAMAGED, "checksum");
    wimg_free(file);

    const wimg_shape shapes[] = {{0, 1, 3, 255}, {1, 1, 5, 255}, {1, 1, 1, 0}, {1, 1, 1, 65536}, {WIDTH, 1, 1, 3}};
    for (size_t at = 0; at < sizeof shapes / sizeof *shapes; at++) {
        CHECK(wimg_encode(&shapes[at], pixels, RGB_SIZE, 0, NULL, &file, &size) == WIMG_ERROR_ARGUMENT && !file);
    }
    const wimg_shape huge = {1 << 16, 1 << 16, 1, 255};
    FAILS(wimg_encode(&huge, pixels, RGB_SIZE, 0, NULL, &file, &size), WIMG_ERROR_LIMIT, "2^30 pixels");
    FAILS(wimg_encode(&RGB, pixels, RGB_SIZE, 0, NULL, &file, NULL), WIMG_ERROR_ARGUMENT, "file_size is NULL");
    options = wimg_default_options();
    options.quality = NAN;
    FAILS(wimg_encode(&RGB, pixels, RGB_SIZE, 0, &options, &file, &size), WIMG_ERROR_ARGUMENT, "quality");
    options.effort = 256 + 3;
    FAILS(wimg_encode(&RGB, pixels, RGB_SIZE, 0, &options, &file, &size), WIMG_ERROR_ARGUMENT, "effort");
    options.reserved[7] = 1;
    FAILS(wimg_encode(&RGB, pixels, RGB_SIZE, 0, &options, &file, &size), WIMG_ERROR_ARGUMENT, "newer wimg");
    free(pixels);
}

/* Programs that were compiled against the first release pass this structure. */
typedef struct first_options {
    double quality;
    int32_t effort;
    int32_t lossless;
    const uint8_t *icc;
    size_t icc_size;
    uint64_t max_pixels;
    uint32_t threads;
    uint32_t reserved[15];
} first_options;

static void the_options_of_the_first_release_mean_what_they_did(void) {
    CHECK(sizeof(first_options) == sizeof(wimg_options));
    first_options first;
    memset(&first, 0, sizeof first);
    first.quality = 80;
    first.effort = 3;
    first.max_pixels = 1 << 30;
    wimg_options options = wimg_default_options();
    CHECK(memcmp(&first, &options, sizeof first) == 0);

    first.lossless = 1;
    first.icc = (const uint8_t *)"profile";
    first.icc_size = 7;
    first.threads = 5;
    memcpy(&options, &first, sizeof first);
    CHECK(options.lossless == 1 && options.icc == first.icc && options.icc_size == 7 && options.threads == 5);
}

int main(void) {
    CHECK(strcmp(wimg_version(), VERSION) == 0);
    the_options_of_the_first_release_mean_what_they_did();
    CHECK(strcmp(wimg_error_text(), "") == 0);
    lossless_keeps_every_shape_and_leaves_padding_alone();
    lossy_is_close_follows_the_quality_and_keeps_the_profile();
    bad_files_and_arguments_are_named();
    return EXIT_SUCCESS;
}
