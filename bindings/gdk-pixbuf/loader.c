/* The module that gdk-pixbuf calls. It gathers a file's bytes, and decodes once it has the preview or all of them. */

#include "animation.h"
#include "picture.h"
#include "plugin.h"

typedef enum { BEFORE_HEADER, AFTER_HEADER, PREVIEW_SHOWN, FAILED } Stage;

typedef struct {
    GdkPixbufModuleSizeFunc ask_size;
    GdkPixbufModulePreparedFunc prepared;
    GdkPixbufModuleUpdatedFunc updated;
    gpointer host;
    Stage stage;
    guchar *bytes;
    gsize size;
    gsize capacity;
    wimg_info info;
} Load;

/* The host scales the pixbuf to the size that it asked for. */
static void deliver(const Load *load, GdkPixbuf *pixbuf, GdkPixbufAnimation *animation) {
    /* The TIFF loader says so too, and programs then warn that they show only the first page. */
    if (load->info.kind == WIMG_PAGES) gdk_pixbuf_set_option(pixbuf, "multipage", "yes");
    if (load->prepared) load->prepared(pixbuf, animation, load->host);
    if (load->updated) load->updated(pixbuf, 0, 0, gdk_pixbuf_get_width(pixbuf), gdk_pixbuf_get_height(pixbuf), load->host);
}

/* Tells the host the size once it is known, and shows the preview if that will do. */
static gboolean read_start(Load *load, gboolean is_all, GError **error) {
    const wimg_status status = wimg_read_info(load->bytes, load->size, NULL, &load->info);
    if (status == WIMG_ERROR_CUT_SHORT && !is_all) return TRUE;
    if (!succeeds(status, error)) return FALSE;
    load->stage = AFTER_HEADER;

    int width = (int)MIN(load->info.shape.width, G_MAXINT), height = (int)MIN(load->info.shape.height, G_MAXINT);
    if (load->ask_size) load->ask_size(&width, &height, load->host);
    if (width <= 0 || height <= 0) {
        /* That is how a host that wanted only the size ends the load. */
        g_set_error_literal(error, GDK_PIXBUF_ERROR, GDK_PIXBUF_ERROR_FAILED, "the size that was asked for is empty");
        return FALSE;
    }
    wimg_decoder *preview = open_preview_for(load->bytes, load->size, &load->info, (uint32_t)width, (uint32_t)height);
    if (!preview) return TRUE;
    g_autoptr(GdkPixbuf) pixbuf = read_picture(preview, load->info.orientation, error);
    wimg_decoder_close(preview);
    if (!pixbuf) return FALSE;
    deliver(load, pixbuf, NULL);
    load->stage = PREVIEW_SHOWN;
    return TRUE;
}

static gboolean read_whole(Load *load, GError **error) {
    g_autoptr(GBytes) file = g_bytes_new_take(g_realloc(g_steal_pointer(&load->bytes), load->size), load->size);
    const uint8_t *bytes = g_bytes_get_data(file, NULL);
    uint32_t frames;
    wimg_decoder *decoder;
    if (!succeeds(wimg_verify(bytes, load->size, NULL, &frames), error)) return FALSE;
    if (!succeeds(wimg_decoder_open(bytes, load->size, NULL, &decoder), error)) return FALSE;
    /* Only a decoder knows the first frame's duration. */
    const gboolean is_described = succeeds(wimg_decoder_info(decoder, &load->info), error);
    g_autoptr(GdkPixbuf) pixbuf = is_described ? read_picture(decoder, load->info.orientation, error) : NULL;
    wimg_decoder_close(decoder);
    if (!pixbuf) return FALSE;
    GdkPixbufAnimation *animation =
        load->info.kind == WIMG_ANIMATION ? new_animation(file, frames, &load->info, pixbuf) : NULL;
    deliver(load, pixbuf, animation);
    g_clear_object(&animation);
    return TRUE;
}

static gpointer begin_load(GdkPixbufModuleSizeFunc ask_size, GdkPixbufModulePreparedFunc prepared,
                           GdkPixbufModuleUpdatedFunc updated, gpointer host, G_GNUC_UNUSED GError **error) {
    Load *load = g_new(Load, 1);
    *load = (Load){.ask_size = ask_size, .prepared = prepared, .updated = updated, .host = host};
    return load;
}

static gboolean append(Load *load, const guchar *bytes, gsize size, GError **error) {
    const gboolean grows = size > load->capacity - load->size;
    if (grows) {
        gsize capacity;
        guchar *larger = g_size_checked_mul(&capacity, load->size + size, 2) ? g_try_realloc(load->bytes, capacity) : NULL;
        if (!larger) {
            g_set_error_literal(error, GDK_PIXBUF_ERROR, GDK_PIXBUF_ERROR_INSUFFICIENT_MEMORY, "there is no memory for the file");
            return FALSE;
        }
        load->bytes = larger;
        load->capacity = capacity;
    }
    memcpy(load->bytes + load->size, bytes, size);
    load->size += size;
    /* Trying only when the size has doubled keeps the work linear, however long the metadata is. */
    return load->stage != BEFORE_HEADER || !grows || read_start(load, FALSE, error);
}

static gboolean load_increment(gpointer context, const guchar *bytes, guint size, GError **error) {
    Load *load = context;
    if (size == 0 || load->stage == PREVIEW_SHOWN || append(load, bytes, size, error)) return TRUE;
    load->stage = FAILED;
    return FALSE;
}

static gboolean stop_load(gpointer context, GError **error) {
    Load *load = context;
    gboolean is_good = load->stage != BEFORE_HEADER || read_start(load, TRUE, error);
    if (is_good && load->stage == AFTER_HEADER) is_good = read_whole(load, error);
    g_free(load->bytes);
    g_free(load);
    return is_good;
}

/* The other symbols are hidden, and GLib before 2.76 leaves G_MODULE_EXPORT empty. */
#pragma GCC visibility push(default)

void fill_vtable(GdkPixbufModule *module) {
    module->begin_load = begin_load;
    module->load_increment = load_increment;
    module->stop_load = stop_load;
}

void fill_info(GdkPixbufFormat *format) {
    static GdkPixbufModulePattern signature[] = {{"\x89WIM", NULL, 100}, {NULL, NULL, 0}};
    static gchar *mime_types[] = {"image/x-wim", NULL};
    static gchar *extensions[] = {"wim", NULL};
    format->name = "wim";
    format->description = "wimg image";
    format->signature = signature;
    format->mime_types = mime_types;
    format->extensions = extensions;
    format->flags = GDK_PIXBUF_FORMAT_THREADSAFE;
    format->license = "MIT OR Apache-2.0";
}

#pragma GCC visibility pop
