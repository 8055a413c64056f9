/* wimg: encodes and decodes .wim pictures.
 *
 * Any thread may call any function at any time. A function that fails returns the kind of its failure, and
 * wimg_error_text gives the cause. No function keeps a pointer that it was given. */

#ifndef WIMG_H
#define WIMG_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Later releases may add kinds. */
typedef enum wimg_status {
    WIMG_OK = 0,
    WIMG_ERROR_ARGUMENT = 1,    /* The call asks for something impossible. */
    WIMG_ERROR_NOT_WIM = 2,     /* The data does not start as a .wim file does. */
    WIMG_ERROR_CUT_SHORT = 3,   /* The data ends too early. */
    WIMG_ERROR_DAMAGED = 4,     /* The file is damaged. */
    WIMG_ERROR_UNSUPPORTED = 5, /* The file needs a newer wimg. */
    WIMG_ERROR_LIMIT = 6,       /* The picture or its metadata is past a limit. */
    WIMG_ERROR_MEMORY = 7,      /* There is no memory for the result. */
    WIMG_ERROR_INTERNAL = 8     /* A bug in wimg. */
} wimg_status;

/* How a picture lies in memory: rows from the top, channels interleaved, alpha not premultiplied. */
typedef struct wimg_shape {
    uint32_t width;
    uint32_t height;
    uint32_t channels;  /* 1 grey, 2 grey and alpha, 3 RGB, 4 RGBA. */
    uint32_t max_value; /* White. Up to 255 a sample is a uint8_t, and from there to 65535 a uint16_t. */
} wimg_shape;

/* Start from wimg_default_options. Wherever options are taken, NULL stands for those. */
typedef struct wimg_options {
    /* For encoding. */
    double quality;     /* From 0 to 100, larger is better. 80 by default. */
    int32_t effort;     /* From 1 to 5, larger is slower and smaller. 3 by default. */
    int32_t lossless;   /* If not 0, every sample is kept and the quality is ignored. */
    const uint8_t *icc; /* An ICC profile to store, or NULL. */
    size_t icc_size;

    /* For encoding and decoding. */
    uint64_t max_pixels; /* Larger pictures are refused. 2^30 by default. */
    uint32_t threads;    /* At most so many, the caller's included. By default 0: one for each core. */

    uint32_t reserved[15]; /* Zeros. Later releases put new options here. */
} wimg_options;

wimg_options wimg_default_options(void);

/* Reads the shape from the start of a file, up to its first stripe. No limit on pixels applies. */
wimg_status wimg_read_header(const uint8_t *file, size_t file_size, wimg_shape *shape);

/* Reads the ICC profile from the same bytes. *icc is NULL if there is none; otherwise pass it to wimg_free.
 * Decoding does not apply the profile. */
wimg_status wimg_read_icc(const uint8_t *file, size_t file_size, uint8_t **icc, size_t *icc_size);

/* Decodes in the file's own shape, to rows that start stride bytes apart. A stride of 0 means no padding.
 * Padding is left as it is. After a failure, some rows may have been written. */
wimg_status wimg_decode(const uint8_t *file, size_t file_size, void *pixels, size_t pixels_size, size_t stride,
                        const wimg_options *options);

/* The same as 8-bit RGBA, whatever the file holds. */
wimg_status wimg_decode_rgba8(const uint8_t *file, size_t file_size, void *pixels, size_t pixels_size, size_t stride,
                              const wimg_options *options);

/* Encodes rows that start stride bytes apart. Pass *file to wimg_free. It is NULL after a failure. */
wimg_status wimg_encode(const wimg_shape *shape, const void *pixels, size_t pixels_size, size_t stride,
                        const wimg_options *options, uint8_t **file, size_t *file_size);

/* Frees what wimg returned. NULL is allowed. */
void wimg_free(void *memory);

/* The cause of this thread's last failure, as one line of UTF-8. It is valid until the thread's next failure. */
const char *wimg_error_text(void);

#ifdef __cplusplus
}
#endif

#endif
