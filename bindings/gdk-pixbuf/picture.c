#include "picture.h"

#include "plugin.h"

static const double METRES_PER_INCH = 0.0254;

gboolean succeeds(wimg_status status, GError **error) {
    GdkPixbufError code = GDK_PIXBUF_ERROR_FAILED;
    switch (status) {
    case WIMG_OK: return TRUE;
    case WIMG_ERROR_NOT_WIM: code = GDK_PIXBUF_ERROR_UNKNOWN_TYPE; break;
    case WIMG_ERROR_CUT_SHORT:
    case WIMG_ERROR_DAMAGED: code = GDK_PIXBUF_ERROR_CORRUPT_IMAGE; break;
    case WIMG_ERROR_UNSUPPORTED: code = GDK_PIXBUF_ERROR_UNSUPPORTED_OPERATION; break;
    case WIMG_ERROR_LIMIT:
    case WIMG_ERROR_MEMORY: code = GDK_PIXBUF_ERROR_INSUFFICIENT_MEMORY; break;
    default: break;
    }
    g_set_error_literal(error, GDK_PIXBUF_ERROR, (gint)code, wimg_error_text());
    return FALSE;
}

static void free_pixels(guchar *pixels, G_GNUC_UNUSED gpointer data) { g_free(pixels); }

/* A pixbuf has 8-bit RGB or RGBA, and programs draw a chequerboard behind any that has alpha. */
static GdkPixbuf *read_pixels(wimg_decoder *decoder, wimg_shape shape, GError **error) {
    const gboolean is_rgb8 = shape.channels == 3 && shape.max_value == 255, has_alpha = shape.channels % 2 == 0;
    const gsize count = (gsize)shape.width * shape.height, decoded_channels = is_rgb8 ? 3 : 4;
    guchar *pixels = shape.width <= G_MAXINT / 4 ? g_try_malloc_n(count, decoded_channels) : NULL;
    if (!pixels) {
        g_set_error(error, GDK_PIXBUF_ERROR, GDK_PIXBUF_ERROR_INSUFFICIENT_MEMORY,
                    "there is no memory for %ux%u pixels", shape.width, shape.height);
        return NULL;
    }
    if (!succeeds((is_rgb8 ? wimg_decoder_read : wimg_decoder_read_rgba8)(decoder, pixels, count * decoded_channels, 0), error)) {
        g_free(pixels);
        return NULL;
    }
    if (!is_rgb8 && !has_alpha) {
        for (gsize at = 0; at < count; at++) memmove(pixels + 3 * at, pixels + 4 * at, 3);
        pixels = g_realloc(pixels, 3 * count);
    }
    const int width = (int)shape.width, stride = width * (has_alpha ? 4 : 3);
    return gdk_pixbuf_new_from_data(pixels, GDK_COLORSPACE_RGB, has_alpha, 8, width, (int)shape.height, stride,
                                    free_pixels, NULL);
}

/* Frees the value. */
static void take_option(GdkPixbuf *pixbuf, const char *key, char *value) {
    gdk_pixbuf_set_option(pixbuf, key, value);
    g_free(value);
}

/* The options are those of gdk-pixbuf's own loaders for JPEG and PNG. */
static void describe(GdkPixbuf *pixbuf, const wimg_metadata *metadata, uint32_t orientation) {
    if (orientation != 1) take_option(pixbuf, "orientation", g_strdup_printf("%u", orientation));
    if (metadata->icc.data) take_option(pixbuf, "icc-profile", g_base64_encode(metadata->icc.data, metadata->icc.size));
    const double units = metadata->resolution ? units_per_metre(metadata->resolution) * METRES_PER_INCH : 0;
    if (units > 0) {
        take_option(pixbuf, "x-dpi", g_strdup_printf("%.0f", metadata->resolution->x * units));
        take_option(pixbuf, "y-dpi", g_strdup_printf("%.0f", metadata->resolution->y * units));
    }
    for (size_t at = 0; at < metadata->text_count; at++) {
        g_autofree char *key = g_strconcat("tEXt::", metadata->text[at].keyword, NULL);
        gdk_pixbuf_set_option(pixbuf, key, metadata->text[at].text);
    }
}

GdkPixbuf *read_picture(wimg_decoder *decoder, uint32_t orientation, GError **error) {
    wimg_info info;
    wimg_metadata *metadata;
    if (!succeeds(wimg_decoder_info(decoder, &info), error)) return NULL;
    g_autoptr(GdkPixbuf) pixbuf = read_pixels(decoder, info.shape, error);
    if (!pixbuf || !succeeds(wimg_decoder_metadata(decoder, &metadata), error)) return NULL;
    describe(pixbuf, metadata, orientation);
    wimg_free(metadata);
    return g_steal_pointer(&pixbuf);
}
