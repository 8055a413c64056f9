/* wimg: encodes and decodes .wim pictures.
 *
 * Any thread may call any function at any time, but only one at a time may use a wimg_decoder or a wimg_encoder.
 * A function that fails returns the kind of its failure, and wimg_error_text gives the cause. No function keeps a
 * pointer that it was given, except that a wimg_decoder keeps its file. */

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
    WIMG_ERROR_ARGUMENT = 1,          /* The call asks for something impossible. */
    WIMG_ERROR_NOT_WIM = 2,           /* The data does not start as a .wim file does. */
    WIMG_ERROR_CUT_SHORT = 3,         /* The data ends too early. */
    WIMG_ERROR_DAMAGED = 4,           /* The file is damaged. */
    WIMG_ERROR_UNSUPPORTED = 5,       /* The file needs a newer wimg. */
    WIMG_ERROR_LIMIT = 6,             /* The picture or its metadata is past a limit. */
    WIMG_ERROR_MEMORY = 7,            /* A large allocation failed. README.md lists those that abort. */
    WIMG_ERROR_INTERNAL = 8,          /* A bug in wimg. */
    WIMG_ERROR_NOT_FOUND = 9,         /* The file has no such frame, or no such preview. */
    WIMG_ERROR_BAD_JPEG = 10,         /* The data is not a JPEG file, or is a damaged one. */
    WIMG_ERROR_UNSUPPORTED_JPEG = 11  /* The JPEG file is of a kind that wimg does not read. */
} wimg_status;

/* How a picture lies in memory: rows from the top, channels interleaved, alpha not premultiplied. */
typedef struct wimg_shape {
    uint32_t width;
    uint32_t height;
    uint32_t channels;  /* 1 grey, 2 grey and alpha, 3 RGB, 4 RGBA. */
    uint32_t max_value; /* White. Up to 255 a sample is a uint8_t, and from there to 65535 a uint16_t. */
} wimg_shape;

/* Whether an encoder stores a preview, which is a small copy of the picture at the start of the file. */
enum {
    WIMG_PREVIEW_AUTO = 0, /* Only for a large picture, and only if it adds little to the file. */
    WIMG_PREVIEW_ALWAYS = 1,
    WIMG_PREVIEW_NEVER = 2
};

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

    /* For decoding. If not 0, pixels and shapes are turned as the EXIF orientation says. Set it to show a picture. */
    int32_t upright;

    /* For encoding. */
    double alpha_quality; /* Above 0 and up to 100, it lets partly transparent pixels change. By default 0: exact. */
    int32_t preview;      /* One of WIMG_PREVIEW_*. */

    /* For encoding and decoding. */
    uint32_t max_frames; /* Files with more frames or pages are refused. By default 0, which means 100,000. */
    uint64_t max_bytes;  /* Bounds a frame of an animation, or a JPEG, that wimg holds. By default 0: 1 GiB. */

    uint32_t reserved[8]; /* Zeros. Later releases put new options here. */
} wimg_options;

/* What a file holds. Later releases may add kinds. */
enum {
    WIMG_STILL = 0,
    WIMG_ANIMATION = 1, /* Frames of one shape. Each is whole, and needs no blending. */
    WIMG_PAGES = 2      /* Pictures that each have their own shape and metadata. */
};

typedef struct wimg_info {
    wimg_shape shape;     /* Of the pixels that decoding gives. With options.upright, it is turned already. */
    uint32_t orientation; /* The file's EXIF orientation from 1 to 8, whatever options.upright is. 1 is upright. */
    uint32_t kind;        /* WIMG_STILL, WIMG_ANIMATION or WIMG_PAGES. */
    uint32_t plays;       /* How often an animation is played. 0 is for ever. */
    uint32_t frame;       /* The index of this frame or page, from 0. */
    uint64_t duration_us; /* How long this frame is shown, in microseconds. wimg_read_info leaves it 0. */
    int32_t lossless;     /* Not 0 if the file keeps every sample. */
    int32_t holds_jpeg;   /* Not 0 if wimg_restore_jpeg can give back a JPEG file. */
    uint32_t reserved[12];
} wimg_info;

typedef struct wimg_bytes {
    const uint8_t *data;
    size_t size;
} wimg_bytes;

/* The fields of PNG's iTXt, in UTF-8. For encoding, the middle two may be NULL. */
typedef struct wimg_text {
    const char *keyword;
    const char *language;
    const char *translated_keyword;
    const char *text; /* A text that holds a zero byte ends there. */
} wimg_text;

enum { WIMG_UNIT_UNKNOWN = 0, WIMG_UNIT_INCH = 1, WIMG_UNIT_CENTIMETRE = 2, WIMG_UNIT_METRE = 3 };

/* Pixels in a unit of length, across and down. */
typedef struct wimg_resolution {
    uint32_t x;
    uint32_t y;
    uint32_t unit; /* One of WIMG_UNIT_*. */
} wimg_resolution;

/* What is absent is NULL, so for encoding start from zeros. It describes the picture as stored, before any turn. */
typedef struct wimg_metadata {
    wimg_bytes icc;
    wimg_bytes exif; /* From its TIFF header on. */
    wimg_bytes xmp;
    wimg_bytes extended_xmp; /* The second packet of XMP that was too long for one JPEG segment. */
    wimg_bytes iptc;         /* IIM data sets. */
    wimg_bytes gain_map;     /* For HDR. It is a whole JPEG file. */
    const wimg_resolution *resolution;
    const uint32_t *gamma;            /* As in PNG's gAMA: 1 number. */
    const uint32_t *chromaticities;   /* cHRM: 8 numbers. */
    const uint8_t *srgb_intent;       /* sRGB: 1 number. */
    const uint8_t *cicp;              /* cICP: 4 numbers. */
    const uint8_t *mastering_display; /* mDCV: 24 bytes. */
    const uint32_t *content_light;    /* cLLI: 2 numbers. */
    const wimg_text *text;
    size_t text_count;
    const void *reserved[11]; /* NULL. Later releases put new fields here. */
} wimg_metadata;

/* The library's version, such as "0.3.0". */
const char *wimg_version(void);

wimg_options wimg_default_options(void);

/* Describing a file */

/* Reads the stored shape from the start of a file, up to its first stripe. No limit on pixels applies. */
wimg_status wimg_read_header(const uint8_t *file, size_t file_size, wimg_shape *shape);

/* Reads the ICC profile from the same bytes. *icc is NULL if there is none; otherwise pass it to wimg_free.
 * Decoding does not apply the profile. */
wimg_status wimg_read_icc(const uint8_t *file, size_t file_size, uint8_t **icc, size_t *icc_size);

/* Describes the first picture, from the same bytes. No limit on pixels applies. */
wimg_status wimg_read_info(const uint8_t *file, size_t file_size, const wimg_options *options, wimg_info *info);

/* Reads all the metadata of a whole file, or that of its first page. One wimg_free(*metadata) frees all of it. */
wimg_status wimg_read_metadata(const uint8_t *file, size_t file_size, const wimg_options *options,
                               wimg_metadata **metadata);

/* Checks the checksums of a whole file without decoding it, and counts its frames or pages. frames may be NULL. */
wimg_status wimg_verify(const uint8_t *file, size_t file_size, const wimg_options *options, uint32_t *frames);

/* One picture */

/* Decodes the first picture in the shape that wimg_read_info gives, to rows that start stride bytes apart.
 * A stride of 0 means no padding. Padding is left as it is. After a failure, some pixels may have been written. */
wimg_status wimg_decode(const uint8_t *file, size_t file_size, void *pixels, size_t pixels_size, size_t stride,
                        const wimg_options *options);

/* The same as 8-bit RGBA, whatever the file holds. */
wimg_status wimg_decode_rgba8(const uint8_t *file, size_t file_size, void *pixels, size_t pixels_size, size_t stride,
                              const wimg_options *options);

/* Encodes rows that start stride bytes apart. Pass *file to wimg_free. It is NULL after a failure. */
wimg_status wimg_encode(const wimg_shape *shape, const void *pixels, size_t pixels_size, size_t stride,
                        const wimg_options *options, uint8_t **file, size_t *file_size);

/* The same with metadata, which may be NULL. If it has no profile, options.icc is stored. */
wimg_status wimg_encode_with_metadata(const wimg_shape *shape, const void *pixels, size_t pixels_size, size_t stride,
                                      const wimg_metadata *metadata, const wimg_options *options, uint8_t **file,
                                      size_t *file_size);

/* Reading frames, pages and the preview */

typedef struct wimg_decoder wimg_decoder;

/* Opens any file at its first picture. The file must stay as it is until wimg_decoder_close. */
wimg_status wimg_decoder_open(const uint8_t *file, size_t file_size, const wimg_options *options,
                              wimg_decoder **decoder);

/* Opens the preview as a still picture, for which the start of a file is enough. Its metadata is only what decides
 * colour. The status is WIMG_ERROR_NOT_FOUND if there is none, or if it is too small to stand for the picture shrunk to
 * fit in width by height. With options.upright that box holds the turned picture. A box of 0 by 0 takes any preview. */
wimg_status wimg_decoder_open_preview(const uint8_t *file, size_t file_size, uint32_t width, uint32_t height,
                                      const wimg_options *options, wimg_decoder **decoder);

/* Goes to the frame or page with this index, from 0. Going to the next is cheap, and going back starts again from a
 * key frame. Past the last the status is WIMG_ERROR_NOT_FOUND. After any failure the decoder is where it was. */
wimg_status wimg_decoder_seek(wimg_decoder *decoder, uint32_t frame);

/* Describes the current picture. */
wimg_status wimg_decoder_info(const wimg_decoder *decoder, wimg_info *info);

/* The current picture's metadata, to be passed to wimg_free. All that decides colour precedes the pixels. EXIF, XMP,
 * IPTC and text may also follow them, and are then included once the pixels have been read. */
wimg_status wimg_decoder_metadata(const wimg_decoder *decoder, wimg_metadata **metadata);

/* Decode the current picture as wimg_decode and wimg_decode_rgba8 do. They stay at it, and may be repeated. */
wimg_status wimg_decoder_read(wimg_decoder *decoder, void *pixels, size_t pixels_size, size_t stride);
wimg_status wimg_decoder_read_rgba8(wimg_decoder *decoder, void *pixels, size_t pixels_size, size_t stride);

/* NULL is allowed. */
void wimg_decoder_close(wimg_decoder *decoder);

/* Writing frames and pages */

typedef struct wimg_encoder wimg_encoder;

/* kind is WIMG_ANIMATION or WIMG_PAGES. An animation is played so many times, or for ever if plays is 0. */
wimg_status wimg_encoder_open(uint32_t kind, uint32_t plays, const wimg_options *options, wimg_encoder **encoder);

/* Adds a frame or a page. All frames have one shape, and only the first may have metadata. Pages ignore the duration.
 * After a failure, the encoder can only be closed. */
wimg_status wimg_encoder_add(wimg_encoder *encoder, const wimg_shape *shape, const void *pixels, size_t pixels_size,
                             size_t stride, uint64_t duration_us, const wimg_metadata *metadata);

/* Gives the file, to be passed to wimg_free. The encoder can then only be closed. */
wimg_status wimg_encoder_finish(wimg_encoder *encoder, uint8_t **file, size_t *file_size);

/* NULL is allowed. */
void wimg_encoder_close(wimg_encoder *encoder);

/* JPEG files */

/* Makes a JPEG file smaller without loss. The result decodes like any other file. Pass *file to wimg_free.
 * Of the options for encoding, only preview applies. */
wimg_status wimg_recompress_jpeg(const uint8_t *jpeg, size_t jpeg_size, const wimg_options *options, uint8_t **file,
                                 size_t *file_size);

/* Gives the JPEG file back, byte for byte. Pass *jpeg to wimg_free. */
wimg_status wimg_restore_jpeg(const uint8_t *file, size_t file_size, const wimg_options *options, uint8_t **jpeg,
                              size_t *jpeg_size);

/* Memory and errors */

/* Frees the bytes or the metadata that wimg returned. NULL is allowed. */
void wimg_free(void *memory);

/* The cause of this thread's last failure, as one line of UTF-8. It is valid until the thread's next failure. */
const char *wimg_error_text(void);

#ifdef __cplusplus
}
#endif

#endif
