#include "animation.h"

#include "picture.h"
#include "plugin.h"

typedef struct {
    GdkPixbufAnimation parent;
    GBytes *file;
    uint32_t frames;
    wimg_info info;
    GdkPixbuf *first;
} WimAnimation;

/* One viewer's place in an animation. Its times are milliseconds. */
typedef struct {
    GdkPixbufAnimationIter parent;
    WimAnimation *animation;
    wimg_decoder *decoder;
    wimg_info frame;
    GdkPixbuf *pixbuf;
    gint64 now;
    gint64 frame_start;
    gint64 play_start;
    guint64 finished_plays;
    /* It is set at the end of the last play, and after an error. */
    gboolean has_stopped;
} WimPlayer;

typedef GdkPixbufAnimationClass WimAnimationClass;
typedef GdkPixbufAnimationIterClass WimPlayerClass;

/* G_DEFINE_TYPE casts functions to object pointers, which ISO C forbids. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wpedantic"
G_DEFINE_TYPE(WimAnimation, wim_animation, GDK_TYPE_PIXBUF_ANIMATION)
G_DEFINE_TYPE(WimPlayer, wim_player, GDK_TYPE_PIXBUF_ANIMATION_ITER)
#pragma GCC diagnostic pop

static gint64 milliseconds(const GTimeVal *time) { return (gint64)time->tv_sec * 1000 + time->tv_usec / 1000; }

static gint64 frame_end(const WimPlayer *player) { return player->frame_start + frame_milliseconds(&player->frame); }

/* Starts the next play, or the one that is due if whole plays have passed unseen. Returns FALSE if none is left. */
static gboolean start_play(WimPlayer *player) {
    const gint64 end = frame_end(player), length = end - player->play_start;
    const uint32_t plays = player->animation->info.plays;
    if (++player->finished_plays == plays) return FALSE;
    guint64 unseen = (guint64)((player->now - end) / length);
    if (plays != 0) unseen = MIN(unseen, plays - player->finished_plays - 1);
    player->finished_plays += unseen;
    player->frame_start = player->play_start = end + (gint64)unseen * length;
    return TRUE;
}

/* Goes to the frame that is due, and decodes it. Returns FALSE after an error. */
static gboolean catch_up(WimPlayer *player, GError **error) {
    const uint32_t shown = player->frame.frame;
    if (!player->decoder) {
        gsize size;
        const uint8_t *file = g_bytes_get_data(player->animation->file, &size);
        if (!succeeds(wimg_decoder_open(file, size, NULL, &player->decoder), error)) return FALSE;
    }
    while (player->now >= frame_end(player)) {
        const uint32_t next = (player->frame.frame + 1) % player->animation->frames;
        if (next != 0) {
            player->frame_start = frame_end(player);
        } else if (!start_play(player)) {
            player->has_stopped = TRUE;
            break;
        }
        if (!succeeds(wimg_decoder_seek(player->decoder, next), error)) return FALSE;
        if (!succeeds(wimg_decoder_info(player->decoder, &player->frame), error)) return FALSE;
    }
    if (player->frame.frame == shown) return TRUE;
    GdkPixbuf *pixbuf = read_picture(player->decoder, player->animation->info.orientation, error);
    if (!pixbuf) return FALSE;
    g_object_unref(player->pixbuf);
    player->pixbuf = pixbuf;
    return TRUE;
}

static gboolean advance(GdkPixbufAnimationIter *iter, const GTimeVal *time) {
    WimPlayer *player = (WimPlayer *)iter;
    const uint32_t shown = player->frame.frame;
    const gint64 now = milliseconds(time);
    /* If the clock was set back, the animation goes on from where it is. */
    const gint64 jump = MIN(now - player->now, 0);
    player->frame_start += jump;
    player->play_start += jump;
    player->now = now;
    if (player->has_stopped || now < frame_end(player)) return FALSE;

    g_autoptr(GError) error = NULL;
    if (!catch_up(player, &error)) {
        /* The interface has no other way to say so. */
        g_warning("a .wim animation stops: %s", error->message);
        player->has_stopped = TRUE;
    }
    return player->frame.frame != shown;
}

static int get_delay_time(GdkPixbufAnimationIter *iter) {
    const WimPlayer *player = (WimPlayer *)iter;
    return player->has_stopped ? -1 : (int)(frame_end(player) - player->now);
}

static GdkPixbuf *get_pixbuf(GdkPixbufAnimationIter *iter) { return ((WimPlayer *)iter)->pixbuf; }

/* As for GIF, the last frame counts as the one that is loading. */
static gboolean on_currently_loading_frame(GdkPixbufAnimationIter *iter) {
    const WimPlayer *player = (WimPlayer *)iter;
    return player->frame.frame + 1 == player->animation->frames;
}

static void finalize_player(GObject *object) {
    WimPlayer *player = (WimPlayer *)object;
    wimg_decoder_close(player->decoder);
    g_object_unref(player->pixbuf);
    g_object_unref(player->animation);
    G_OBJECT_CLASS(wim_player_parent_class)->finalize(object);
}

static void wim_player_init(G_GNUC_UNUSED WimPlayer *player) {}

static void wim_player_class_init(WimPlayerClass *class) {
    G_OBJECT_CLASS(class)->finalize = finalize_player;
    class->advance = advance;
    class->get_delay_time = get_delay_time;
    class->get_pixbuf = get_pixbuf;
    class->on_currently_loading_frame = on_currently_loading_frame;
}

static GdkPixbufAnimationIter *get_iter(GdkPixbufAnimation *animation, const GTimeVal *start) {
    WimPlayer *player = g_object_new(wim_player_get_type(), NULL);
    player->animation = (WimAnimation *)g_object_ref(animation);
    player->frame = player->animation->info;
    player->pixbuf = g_object_ref(player->animation->first);
    player->now = player->frame_start = player->play_start = milliseconds(start);
    return &player->parent;
}

static gboolean is_static_image(GdkPixbufAnimation *animation) { return ((WimAnimation *)animation)->frames == 1; }

static GdkPixbuf *get_static_image(GdkPixbufAnimation *animation) { return ((WimAnimation *)animation)->first; }

static void get_size(GdkPixbufAnimation *animation, int *width, int *height) {
    if (width) *width = gdk_pixbuf_get_width(get_static_image(animation));
    if (height) *height = gdk_pixbuf_get_height(get_static_image(animation));
}

static void finalize_animation(GObject *object) {
    WimAnimation *animation = (WimAnimation *)object;
    g_bytes_unref(animation->file);
    g_object_unref(animation->first);
    G_OBJECT_CLASS(wim_animation_parent_class)->finalize(object);
}

static void wim_animation_init(G_GNUC_UNUSED WimAnimation *animation) {}

static void wim_animation_class_init(WimAnimationClass *class) {
    G_OBJECT_CLASS(class)->finalize = finalize_animation;
    class->get_iter = get_iter;
    class->is_static_image = is_static_image;
    class->get_static_image = get_static_image;
    class->get_size = get_size;
}

GdkPixbufAnimation *new_animation(GBytes *file, uint32_t frames, const wimg_info *info, GdkPixbuf *first) {
    WimAnimation *animation = g_object_new(wim_animation_get_type(), NULL);
    animation->file = g_bytes_ref(file);
    animation->frames = frames;
    animation->info = *info;
    animation->first = g_object_ref(first);
    return &animation->parent;
}
