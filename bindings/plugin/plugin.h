/* What the plug-ins decide alike. It is both C and C++. */

#ifndef WIMG_PLUGIN_H
#define WIMG_PLUGIN_H

#include <limits.h>
#include <wimg.h>

/* A frame without a duration would keep its viewer busy for nothing. Browsers show it this long. */
enum { UNTIMED_FRAME_MS = 100 };

static inline int frame_milliseconds(const wimg_info *frame) {
    uint64_t rounded = (frame->duration_us + 500) / 1000;
    if (frame->duration_us == 0) return UNTIMED_FRAME_MS;
    return rounded < 1 ? 1 : rounded > INT_MAX ? INT_MAX : (int)rounded;
}

/* Returns 0 for a resolution that only gives the shape of a pixel. */
static inline double units_per_metre(const wimg_resolution *resolution) {
    switch (resolution->unit) {
    case WIMG_UNIT_INCH: return 1 / 0.0254;
    case WIMG_UNIT_CENTIMETRE: return 100;
    case WIMG_UNIT_METRE: return 1;
    default: return 0;
    }
}

/* Opens the preview if it can stand for the picture scaled to width by height, and otherwise returns NULL.
 * The start of the file is enough. */
static inline wimg_decoder *open_preview_for(const uint8_t *file, size_t size, const wimg_info *picture, uint32_t width,
                                             uint32_t height) {
    wimg_decoder *preview = NULL;
    wimg_info info;
    /* An animation must still move, and a picture at its own size must be exact. */
    if (picture->kind == WIMG_ANIMATION) return NULL;
    if (width >= picture->shape.width && height >= picture->shape.height) return NULL;
    if (wimg_decoder_open_preview(file, size, width, height, NULL, &preview) != WIMG_OK) return NULL;
    /* A host may also stretch the picture. One pixel is allowed for its own way of rounding. */
    if (wimg_decoder_info(preview, &info) == WIMG_OK && info.shape.width + 1 >= width && info.shape.height + 1 >= height)
        return preview;
    wimg_decoder_close(preview);
    return NULL;
}

#endif
