/* The files that the plug-ins' tests load, which are written to the current folder. It is both C and C++. */

#ifndef WIMG_SAMPLES_H
#define WIMG_SAMPLES_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wimg.h>

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition), exit(1)))

enum { WIDTH = 23, HEIGHT = 17, FRAMES = 3, LARGE_WIDTH = 600, LARGE_HEIGHT = 400 };
static const int DURATIONS_MS[FRAMES] = {40, 500, 70};
static const uint32_t MAX_VALUES[] = {15, 255, 1023, 65535};

static inline wimg_shape shape_of(uint32_t width, uint32_t height, uint32_t channels, uint32_t max_value) {
    wimg_shape shape = {width, height, channels, max_value};
    return shape;
}

static inline wimg_shape usual_shape(void) { return shape_of(WIDTH, HEIGHT, 3, 255); }

static inline wimg_shape page_shape(uint32_t page) { return shape_of(WIDTH + page, HEIGHT - page, 1 + page, 255); }

/* A slope that is smooth enough to survive in a preview, and differs by channel and frame. */
static inline uint32_t sample(wimg_shape shape, uint32_t frame, uint32_t x, uint32_t y, uint32_t channel) {
    double slope = (channel + 1.0) * x / shape.width + (4.0 - channel) * y / shape.height + frame;
    return (uint32_t)(shape.max_value * slope / (5 + FRAMES));
}

/* What a host should have in a channel of RGBA whose white is given. */
static inline int expected(wimg_shape shape, uint32_t frame, int x, int y, uint32_t channel, uint32_t white) {
    uint32_t stored = channel == 3 ? shape.channels - 1 : shape.channels < 3 ? 0 : channel;
    if (channel == 3 && shape.channels % 2 == 1) return (int)white;
    return (int)((double)sample(shape, frame, (uint32_t)x, (uint32_t)y, stored) * white / shape.max_value + 0.5);
}

static inline void *draw(wimg_shape shape, uint32_t frame, size_t *size) {
    uint32_t count = shape.width * shape.height * shape.channels;
    void *pixels = malloc(*size = shape.max_value > 255 ? 2 * count : count);
    for (uint32_t at = 0; at < count; at++) {
        uint32_t pixel = at / shape.channels;
        uint32_t value = sample(shape, frame, pixel % shape.width, pixel / shape.width, at % shape.channels);
        if (shape.max_value > 255) ((uint16_t *)pixels)[at] = (uint16_t)value;
        else ((uint8_t *)pixels)[at] = (uint8_t)value;
    }
    return pixels;
}

static inline void write_file(const char *name, const uint8_t *bytes, size_t size) {
    FILE *file = fopen(name, "wb");
    CHECK(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
}

/* Also writes cut.wim and flipped.wim, which are damaged near their ends. Frees the bytes. */
static inline void write_with_damaged_copies(const char *name, uint8_t *bytes, size_t size) {
    write_file(name, bytes, size);
    write_file("cut.wim", bytes, size - 30);
    bytes[size - 30] ^= 1;
    write_file("flipped.wim", bytes, size);
    wimg_free(bytes);
}

static inline wimg_options exact_options(void) {
    wimg_options options = wimg_default_options();
    options.lossless = 1;
    options.effort = 1;
    return options;
}

/* A large picture gets a preview. */
static inline void write_still(const char *name, wimg_shape shape, const wimg_metadata *metadata) {
    wimg_options options = exact_options();
    size_t pixels_size, size;
    void *pixels = draw(shape, 0, &pixels_size);
    uint8_t *bytes;
    options.preview = shape.width == LARGE_WIDTH ? WIMG_PREVIEW_ALWAYS : WIMG_PREVIEW_NEVER;
    CHECK(wimg_encode_with_metadata(&shape, pixels, pixels_size, 0, metadata, &options, &bytes, &size) == WIMG_OK);
    write_with_damaged_copies(name, bytes, size);
    free(pixels);
}

static inline void write_sequence(const char *name, uint32_t kind, uint32_t plays, const wimg_metadata *metadata) {
    wimg_options options = exact_options();
    wimg_encoder *encoder;
    uint8_t *bytes;
    size_t size;
    options.preview = WIMG_PREVIEW_ALWAYS;
    CHECK(wimg_encoder_open(kind, plays, &options, &encoder) == WIMG_OK);
    for (uint32_t frame = 0; frame < FRAMES; frame++) {
        wimg_shape shape = kind == WIMG_PAGES ? page_shape(frame) : usual_shape();
        void *pixels = draw(shape, frame, &size);
        uint64_t duration_us = 1000 * (uint64_t)DURATIONS_MS[frame];
        CHECK(wimg_encoder_add(encoder, &shape, pixels, size, 0, duration_us, frame ? NULL : metadata) == WIMG_OK);
        free(pixels);
    }
    CHECK(wimg_encoder_finish(encoder, &bytes, &size) == WIMG_OK);
    wimg_encoder_close(encoder);
    write_with_damaged_copies(name, bytes, size);
}

static inline wimg_metadata no_metadata(void) {
    wimg_metadata metadata;
    memset(&metadata, 0, sizeof metadata);
    return metadata;
}

/* It is valid until the next call. */
static inline wimg_metadata with_orientation(int orientation) {
    static uint8_t exif[] = {'M', 'M', 0, 42, 0, 0, 0, 8, 0, 1, 1, 18, 0, 3, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0};
    wimg_metadata metadata = no_metadata();
    exif[19] = (uint8_t)orientation;
    metadata.exif.data = exif;
    metadata.exif.size = sizeof exif;
    return metadata;
}

#endif
