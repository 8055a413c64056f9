/* Loads files through gdk-pixbuf, which finds the installed loader by itself. */

#include <gdk-pixbuf/gdk-pixbuf.h>

#include "samples.h"

/* The largest error of any sample. A scaled pixbuf is compared at its pixels' centres. */
static int error_of(GdkPixbuf *pixbuf, wimg_shape shape, uint32_t frame) {
    CHECK(pixbuf && gdk_pixbuf_get_has_alpha(pixbuf) == (shape.channels % 2 == 0));
    const int width = gdk_pixbuf_get_width(pixbuf), height = gdk_pixbuf_get_height(pixbuf);
    const int channels = gdk_pixbuf_get_n_channels(pixbuf);
    int worst = 0;
    for (int y = 0; y < height; y++) {
        const guchar *row = gdk_pixbuf_read_pixels(pixbuf) + y * gdk_pixbuf_get_rowstride(pixbuf);
        for (int at = 0; at < width * channels; at++) {
            const int u = (int)((at / channels + 0.5) * shape.width / width), v = (int)((y + 0.5) * shape.height / height);
            worst = MAX(worst, abs(row[at] - expected(shape, frame, u, v, (uint32_t)(at % channels), 255)));
        }
    }
    return worst;
}

static gboolean has_size(GdkPixbuf *pixbuf, int width, int height) {
    return pixbuf && gdk_pixbuf_get_width(pixbuf) == width && gdk_pixbuf_get_height(pixbuf) == height;
}

static gboolean is_exact(GdkPixbuf *pixbuf, wimg_shape shape, uint32_t frame) {
    return has_size(pixbuf, (int)shape.width, (int)shape.height) && error_of(pixbuf, shape, frame) == 0;
}

static gboolean has_option(GdkPixbuf *pixbuf, const char *key, const char *value) {
    return g_strcmp0(gdk_pixbuf_get_option(pixbuf, key), value) == 0;
}

static void every_layout_is_exact(void) {
    for (uint32_t channels = 1; channels <= 4; channels++) {
        for (size_t at = 0; at < G_N_ELEMENTS(MAX_VALUES); at++) {
            const wimg_shape shape = shape_of(WIDTH, HEIGHT, channels, MAX_VALUES[at]);
            write_still("a.wim", shape, NULL);
            g_autoptr(GdkPixbuf) pixbuf = gdk_pixbuf_new_from_file("a.wim", NULL);
            CHECK(is_exact(pixbuf, shape, 0));
        }
    }
}

static void the_content_tells_the_format_however_it_arrives(void) {
    /* The metadata is longer than the bytes by which gdk-pixbuf picks a loader. */
    uint32_t noise[5000];
    for (size_t at = 0; at < G_N_ELEMENTS(noise); at++) noise[at] = g_random_int();
    wimg_metadata metadata = no_metadata();
    metadata.icc = (wimg_bytes){(const uint8_t *)noise, sizeof noise};
    write_still("unnamed", usual_shape(), &metadata);

    int width, height;
    GdkPixbufFormat *format = gdk_pixbuf_get_file_info("unnamed", &width, &height);
    CHECK(format && width == WIDTH && height == HEIGHT);
    g_autofree char *bytes = NULL;
    gsize size;
    CHECK(g_file_get_contents("unnamed", &bytes, &size, NULL));
    g_autoptr(GdkPixbufLoader) loader = gdk_pixbuf_loader_new();
    for (gsize at = 0; at < size; at++) CHECK(gdk_pixbuf_loader_write(loader, (guchar *)bytes + at, 1, NULL));
    CHECK(gdk_pixbuf_loader_close(loader, NULL) && is_exact(gdk_pixbuf_loader_get_pixbuf(loader), usual_shape(), 0));
}

static void metadata_becomes_options(void) {
    const wimg_resolution resolution = {118, 59, WIMG_UNIT_CENTIMETRE};
    const wimg_text title = {"Title", NULL, NULL, "Façade"};
    wimg_metadata metadata = with_orientation(6);
    metadata.icc = (wimg_bytes){(const uint8_t *)"profile", 7};
    metadata.resolution = &resolution;
    metadata.text = &title;
    metadata.text_count = 1;
    write_still("a.wim", usual_shape(), &metadata);
    g_autoptr(GdkPixbuf) pixbuf = gdk_pixbuf_new_from_file("a.wim", NULL);
    CHECK(is_exact(pixbuf, usual_shape(), 0) && has_option(pixbuf, "icc-profile", "cHJvZmlsZQ=="));
    CHECK(has_option(pixbuf, "x-dpi", "300") && has_option(pixbuf, "y-dpi", "150"));
    CHECK(has_option(pixbuf, "tEXt::Title", "Façade") && has_option(pixbuf, "multipage", NULL));
    g_autoptr(GdkPixbuf) upright = gdk_pixbuf_apply_embedded_orientation(pixbuf);
    g_autoptr(GdkPixbuf) back = gdk_pixbuf_rotate_simple(upright, GDK_PIXBUF_ROTATE_COUNTERCLOCKWISE);
    CHECK(is_exact(back, usual_shape(), 0));

    write_sequence("a.wim", WIMG_PAGES, 0, NULL);
    g_autoptr(GdkPixbuf) page = gdk_pixbuf_new_from_file("a.wim", NULL);
    CHECK(is_exact(page, page_shape(0), 0) && has_option(page, "multipage", "yes"));
}

/* At a time, a frame is shown, and stays for a delay. */
typedef struct {
    glong time;
    uint32_t frame;
    int delay;
} Moment;

static void play(uint32_t plays, const Moment *moments, size_t count) {
    const wimg_metadata metadata = with_orientation(3);
    write_sequence("a.wim", WIMG_ANIMATION, plays, &metadata);
    GdkPixbufAnimation *animation = gdk_pixbuf_animation_new_from_file("a.wim", NULL);
    CHECK(animation && !gdk_pixbuf_animation_is_static_image(animation));
    CHECK(gdk_pixbuf_animation_get_width(animation) == WIDTH && gdk_pixbuf_animation_get_height(animation) == HEIGHT);
    GdkPixbufAnimationIter *iter = gdk_pixbuf_animation_get_iter(animation, &(GTimeVal){0, 0});
    g_object_unref(animation);
    uint32_t shown = 0;
    for (const Moment *moment = moments; moment < moments + count; shown = moment++->frame) {
        const GTimeVal time = {moment->time / 1000, moment->time % 1000 * 1000};
        CHECK(gdk_pixbuf_animation_iter_advance(iter, &time) == (moment->frame != shown));
        GdkPixbuf *pixbuf = gdk_pixbuf_animation_iter_get_pixbuf(iter);
        CHECK(is_exact(pixbuf, usual_shape(), moment->frame) && has_option(pixbuf, "orientation", "3"));
        g_assert_cmpint(gdk_pixbuf_animation_iter_get_delay_time(iter), ==, moment->delay);
    }
    g_object_unref(iter);
}

static void an_animation_plays(void) {
    enum { PLAY = 610, LATE = 3000000 * PLAY };
    /* At the end, the clock is set back. */
    const Moment for_ever[] = {{0, 0, 40},    {39, 0, 1},          {40, 1, 500}, {550, 2, 60},
                               {PLAY, 0, 40}, {LATE + 45, 1, 495}, {5, 1, 495},  {500, 2, 70}};
    const Moment twice[] = {{PLAY + 40, 1, 500}, {2 * PLAY - 1, 2, 1}, {2 * PLAY, 2, -1}, {LATE, 2, -1}};
    const Moment unseen[] = {{LATE, 2, -1}};
    play(0, for_ever, G_N_ELEMENTS(for_ever));
    play(2, twice, G_N_ELEMENTS(twice));
    play(5, unseen, G_N_ELEMENTS(unseen));
}

/* Only the preview of cut.wim is whole, so that file loads exactly when the preview is used. */
static void a_small_size_takes_the_preview(void) {
    const wimg_shape shape = shape_of(LARGE_WIDTH, LARGE_HEIGHT, 3, 255);
    wimg_metadata metadata = with_orientation(6);
    metadata.icc = (wimg_bytes){(const uint8_t *)"profile", 7};
    write_still("a.wim", shape, &metadata);
    g_autoptr(GdkPixbuf) small = gdk_pixbuf_new_from_file_at_size("cut.wim", 120, 120, NULL);
    CHECK(has_size(small, 120, 80) && error_of(small, shape, 0) < 8);
    CHECK(has_option(small, "orientation", "6") && has_option(small, "icc-profile", "cHJvZmlsZQ=="));
    for (int width = 30; width <= 450; width += 420) {
        g_autoptr(GdkPixbuf) larger = gdk_pixbuf_new_from_file_at_scale("a.wim", width, 300, FALSE, NULL);
        CHECK(has_size(larger, width, 300) && !gdk_pixbuf_new_from_file_at_scale("cut.wim", width, 300, FALSE, NULL));
    }
}

static gboolean fails(const char *name, const char *cause) {
    g_autoptr(GError) error = NULL;
    g_autoptr(GError) scaled_error = NULL;
    return !gdk_pixbuf_new_from_file(name, &error) && !gdk_pixbuf_new_from_file_at_size(name, 50, 50, &scaled_error) &&
           g_error_matches(error, GDK_PIXBUF_ERROR, GDK_PIXBUF_ERROR_CORRUPT_IMAGE) && strstr(error->message, cause) &&
           strstr(scaled_error->message, cause);
}

static void damage_is_an_error(void) {
    write_sequence("a.wim", WIMG_ANIMATION, 0, NULL);
    CHECK(fails("flipped.wim", "damaged") && fails("cut.wim", "cut short"));
    write_still("a.wim", usual_shape(), NULL);
    CHECK(fails("flipped.wim", "damaged"));
    g_autofree char *bytes = NULL;
    gsize size;
    CHECK(g_file_get_contents("a.wim", &bytes, &size, NULL));
    while (--size >= 4) {
        write_file("cut.wim", (uint8_t *)bytes, size);
        CHECK(fails("cut.wim", "cut short"));
    }
}

int main(void) {
    every_layout_is_exact();
    the_content_tells_the_format_however_it_arrives();
    metadata_becomes_options();
    an_animation_plays();
    a_small_size_takes_the_preview();
    damage_is_an_error();
    puts("the gdk-pixbuf loader passes");
}
