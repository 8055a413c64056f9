/* Metadata, orientation, frames, pages, the preview, lossy alpha and JPEG files. It takes the path of a JPEG file. */

#include "check.h"

#define OK(call) CHECK((call) == WIMG_OK)

enum { WIDTH = 24, HEIGHT = 10, AREA = WIDTH * HEIGHT, PADDING = 0xa5 };
static const wimg_shape GREY = {WIDTH, HEIGHT, 1, 255};

typedef struct {
    uint8_t *data;
    size_t size;
} buffer;

static wimg_options lossless(void) {
    wimg_options options = wimg_default_options();
    options.lossless = 1;
    return options;
}

/* Every pixel differs from the others. */
static const uint8_t *frame(uint32_t index) {
    static uint8_t pixels[AREA];
    for (uint32_t at = 0; at < AREA; at++) pixels[at] = (uint8_t)(at + (at < 8 ? 0 : 3 * index));
    return pixels;
}

static wimg_metadata oriented(uint32_t orientation) {
    static uint8_t exif[] = {'I', 'I', 42, 0, 8, 0, 0, 0, 1, 0, 0x12, 1, 3, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0};
    exif[18] = (uint8_t)orientation;
    wimg_metadata metadata = {.exif = {exif, sizeof exif}};
    return metadata;
}

static int holds(wimg_bytes bytes, const char *text) {
    return bytes.size == strlen(text) && memcmp(bytes.data, text, bytes.size) == 0;
}

static wimg_bytes bytes_of(const char *text) {
    wimg_bytes bytes = {(const uint8_t *)text, strlen(text)};
    return bytes;
}

static void all_metadata_comes_back(void) {
    const wimg_text text[] = {{"Title", "fi", "Otsikko", "J\xc3\xa4rvi"}, {"Comment", NULL, NULL, "odd"}};
    const wimg_resolution resolution = {300, 150, WIMG_UNIT_CENTIMETRE};
    const uint32_t numbers[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
    const uint8_t *levels = frame(0);
    wimg_metadata given = {bytes_of("icc"), bytes_of("exif"), bytes_of("<x/>"), bytes_of("<y/>"), bytes_of("iptc"),
                           bytes_of("gain"), &resolution, numbers, numbers + 1, levels, levels + 1, levels + 2,
                           numbers + 8, text, 2, {NULL}};
    buffer file;
    OK(wimg_encode_with_metadata(&GREY, levels, AREA, 0, &given, NULL, &file.data, &file.size));
    wimg_metadata *found;
    OK(wimg_read_metadata(file.data, file.size, NULL, &found));
    wimg_free(file.data);
    CHECK(holds(found->icc, "icc") && holds(found->exif, "exif") && holds(found->xmp, "<x/>"));
    CHECK(holds(found->extended_xmp, "<y/>") && holds(found->iptc, "iptc") && holds(found->gain_map, "gain"));
    CHECK(memcmp(found->resolution, &resolution, sizeof resolution) == 0 && *found->gamma == 1);
    CHECK(memcmp(found->chromaticities, numbers + 1, 32) == 0 && memcmp(found->content_light, numbers + 8, 8) == 0);
    CHECK(*found->srgb_intent == 0 && memcmp(found->cicp, levels + 1, 4) == 0);
    CHECK(memcmp(found->mastering_display, levels + 2, 24) == 0 && found->text_count == 2);
    CHECK(strcmp(found->text[0].keyword, "Title") == 0 && strcmp(found->text[0].text, text[0].text) == 0);
    CHECK(strcmp(found->text[0].language, "fi") == 0 && strcmp(found->text[0].translated_keyword, "Otsikko") == 0);
    CHECK(strcmp(found->text[1].language, "") == 0 && strcmp(found->text[1].text, "odd") == 0);
    wimg_free(found);

    const wimg_metadata none = {.text_count = 0};
    OK(wimg_encode(&GREY, levels, AREA, 0, NULL, &file.data, &file.size));
    OK(wimg_read_metadata(file.data, file.size, NULL, &found));
    CHECK(memcmp(found, &none, sizeof none) == 0);
    wimg_free(found);
    FAILS(wimg_read_metadata(file.data, file.size - 1, NULL, &found), WIMG_ERROR_CUT_SHORT, "cut short");
    CHECK(found == NULL);
    wimg_free(file.data);

    const wimg_text latin = {"Title", NULL, NULL, "J\xe4rvi"};
    const wimg_resolution furlongs = {1, 1, 4};
    const wimg_metadata bad[] = {{.text = &latin, .text_count = 1}, {.text_count = 1}, {.xmp = {NULL, 1}},
                                 {.resolution = &furlongs}, {.reserved = {levels}}};
    const char *causes[] = {"UTF-8", "text is NULL", "xmp is NULL", "unit", "newer wimg"};
    for (size_t at = 0; at < sizeof bad / sizeof *bad; at++) {
        FAILS(wimg_encode_with_metadata(&GREY, levels, AREA, 0, &bad[at], NULL, &file.data, &file.size),
              WIMG_ERROR_ARGUMENT, causes[at]);
    }
}

static void every_orientation_is_reported_and_applied_on_request(void) {
    enum { LAST_ROW = AREA - WIDTH, LAST = AREA - 1 };
    /* By EXIF's table: the stored pixel that is shown at the top left, and the steps to the right and down. */
    static const int walks[8][3] = {{0, 1, WIDTH},  {WIDTH - 1, -1, WIDTH}, {LAST, -1, -WIDTH}, {LAST_ROW, 1, -WIDTH},
                                    {0, WIDTH, 1},  {LAST_ROW, -WIDTH, 1},  {LAST, -WIDTH, -1}, {WIDTH - 1, WIDTH, -1}};
    for (uint32_t tag = 1; tag <= 8; tag++) {
        wimg_options options = lossless();
        wimg_metadata metadata = oriented(tag);
        buffer file;
        OK(wimg_encode_with_metadata(&GREY, frame(0), AREA, 0, &metadata, &options, &file.data, &file.size));
        wimg_info info;
        uint8_t grey[AREA];
        OK(wimg_read_info(file.data, file.size, NULL, &info));
        CHECK(info.orientation == tag && info.shape.width == WIDTH && info.kind == WIMG_STILL && info.lossless);
        OK(wimg_decode(file.data, file.size, grey, AREA, 0, NULL));
        CHECK(memcmp(grey, frame(0), AREA) == 0);

        options.upright = 1;
        OK(wimg_read_info(file.data, file.size, &options, &info));
        CHECK(info.orientation == tag && info.shape.width == (tag < 5 ? WIDTH : HEIGHT));
        int width = (int)info.shape.width, height = (int)info.shape.height, stride = 4 * width + 1;
        uint8_t rgba[4 * AREA + WIDTH];
        memset(rgba, PADDING, sizeof rgba);
        OK(wimg_decode(file.data, file.size, grey, AREA, 0, &options));
        OK(wimg_decode_rgba8(file.data, file.size, rgba, sizeof rgba, (size_t)stride, &options));
        const int *walk = walks[tag - 1];
        for (int y = 0; y < height; y++) {
            for (int x = 0; x < width; x++) {
                int wanted = walk[0] + x * walk[1] + y * walk[2];
                CHECK(grey[y * width + x] == wanted && rgba[y * stride + 4 * x + 1] == wanted);
            }
            CHECK(rgba[y * stride + stride - 1] == PADDING);
        }
        FAILS(wimg_decode(file.data, file.size, grey, AREA - 1, 0, &options), WIMG_ERROR_ARGUMENT, "needs 240 bytes");
        wimg_free(file.data);
    }
}

static void check_frame(wimg_decoder *decoder, uint32_t index) {
    wimg_info info;
    uint8_t pixels[AREA];
    OK(wimg_decoder_info(decoder, &info));
    CHECK(info.kind == WIMG_ANIMATION && info.plays == 3 && info.frame == index);
    CHECK(info.duration_us == 33333 + 1000 * index && info.orientation == 3);
    OK(wimg_decoder_read(decoder, pixels, AREA, 0));
    CHECK(memcmp(pixels, frame(index), AREA) == 0);
}

static void frames_come_back_in_any_order(void) {
    wimg_options options = lossless();
    char profile[] = "profile";
    options.icc = (const uint8_t *)profile;
    options.icc_size = 7;
    wimg_encoder *encoder;
    OK(wimg_encoder_open(WIMG_ANIMATION, 3, &options, &encoder));
    profile[0] = 'x';
    wimg_metadata first = oriented(3);
    for (uint32_t index = 0; index < 5; index++) {
        OK(wimg_encoder_add(encoder, &GREY, frame(index), AREA, 0, 33333 + 1000 * index, index ? NULL : &first));
    }
    buffer file, again;
    OK(wimg_encoder_finish(encoder, &file.data, &file.size));
    FAILS(wimg_encoder_finish(encoder, &again.data, &again.size), WIMG_ERROR_ARGUMENT, "has finished");
    wimg_encoder_close(encoder);

    uint32_t count;
    CHECK(wimg_verify(file.data, file.size, NULL, &count) == WIMG_OK && count == 5);
    wimg_decoder *decoder;
    OK(wimg_decoder_open(file.data, file.size, NULL, &decoder));
    const uint32_t order[] = {0, 1, 2, 2, 4, 1, 0, 3};
    for (size_t at = 0; at < sizeof order / sizeof *order; at++) {
        OK(wimg_decoder_seek(decoder, order[at]));
        check_frame(decoder, order[at]);
    }
    FAILS(wimg_decoder_seek(decoder, 5), WIMG_ERROR_NOT_FOUND, "no frame with the index 5");
    wimg_metadata *metadata;
    OK(wimg_decoder_metadata(decoder, &metadata));
    CHECK(holds(metadata->icc, "profile"));
    wimg_free(metadata);
    check_frame(decoder, 3);
    wimg_decoder_close(decoder);

    options.max_frames = 4;
    FAILS(wimg_verify(file.data, file.size, &options, NULL), WIMG_ERROR_LIMIT, "4 frames");
    file.data[file.size - 14] ^= 1;
    FAILS(wimg_verify(file.data, file.size, NULL, NULL), WIMG_ERROR_DAMAGED, "checksum");
    OK(wimg_decoder_open(file.data, file.size, NULL, &decoder));
    FAILS(wimg_decoder_seek(decoder, 5), WIMG_ERROR_DAMAGED, "checksum");
    check_frame(decoder, 0);
    wimg_decoder_close(decoder);
    wimg_free(file.data);
}

static void each_page_has_its_own_shape_and_metadata(void) {
    const wimg_shape deep = {5, 8, 3, 65535};
    wimg_options options = lossless();
    wimg_metadata turned = oriented(6);
    wimg_encoder *encoder;
    buffer file;
    OK(wimg_encoder_open(WIMG_PAGES, 0, &options, &encoder));
    OK(wimg_encoder_add(encoder, &deep, frame(0), AREA, 0, 0, NULL));
    OK(wimg_encoder_add(encoder, &GREY, frame(0), AREA, 0, 0, &turned));
    OK(wimg_encoder_finish(encoder, &file.data, &file.size));
    wimg_encoder_close(encoder);

    options.upright = 1;
    wimg_decoder *decoder;
    wimg_info info;
    uint8_t pixels[4 * AREA];
    OK(wimg_decoder_open(file.data, file.size, &options, &decoder));
    OK(wimg_decoder_info(decoder, &info));
    CHECK(info.kind == WIMG_PAGES && info.orientation == 1 && memcmp(&info.shape, &deep, sizeof deep) == 0);
    OK(wimg_decoder_read(decoder, pixels, AREA, 0));
    CHECK(memcmp(pixels, frame(0), AREA) == 0);
    OK(wimg_decoder_seek(decoder, 1));
    OK(wimg_decoder_info(decoder, &info));
    CHECK(info.orientation == 6 && info.shape.width == HEIGHT && info.shape.channels == 1);
    OK(wimg_decoder_read_rgba8(decoder, pixels, sizeof pixels, 0));
    CHECK(pixels[0] == AREA - WIDTH && pixels[3] == 255);
    wimg_decoder_close(decoder);
    wimg_free(file.data);
}

static void an_encoder_that_has_failed_gives_no_file(void) {
    const wimg_shape other = {HEIGHT, WIDTH, 1, 255};
    wimg_metadata metadata = oriented(1);
    wimg_encoder *encoder;
    buffer file;
    FAILS(wimg_encoder_open(WIMG_STILL, 0, NULL, &encoder), WIMG_ERROR_ARGUMENT, "kind");
    FAILS(wimg_encoder_add(encoder, &GREY, frame(0), AREA, 0, 0, NULL), WIMG_ERROR_ARGUMENT, "encoder is NULL");
    wimg_encoder_close(encoder);
    for (int fault = 0; fault < 2; fault++) {
        OK(wimg_encoder_open(WIMG_ANIMATION, 0, NULL, &encoder));
        OK(wimg_encoder_add(encoder, &GREY, frame(0), AREA, 0, 0, NULL));
        FAILS(wimg_encoder_add(encoder, fault ? &GREY : &other, frame(0), AREA, 0, 0, fault ? &metadata : NULL),
              WIMG_ERROR_ARGUMENT, fault ? "only the first frame" : "differs");
        FAILS(wimg_encoder_finish(encoder, &file.data, &file.size), WIMG_ERROR_ARGUMENT, "or failed");
        wimg_encoder_close(encoder);
    }
}

static void the_preview_comes_from_the_start_and_is_turned(void) {
    const wimg_shape shape = {512, 128, 1, 255};
    static uint8_t pixels[512 * 128];
    for (uint32_t at = 0; at < sizeof pixels; at++) pixels[at] = (uint8_t)(at % 512 * 200 / 512 + at * at / 7 % 16);
    wimg_options options = lossless();
    options.effort = 1;
    options.upright = 1;
    wimg_metadata metadata = oriented(6);
    wimg_decoder *decoder;
    buffer file;
    OK(wimg_encode_with_metadata(&shape, pixels, sizeof pixels, 0, &metadata, &options, &file.data, &file.size));
    FAILS(wimg_decoder_open_preview(file.data, file.size, 0, 0, NULL, &decoder), WIMG_ERROR_NOT_FOUND, "no preview");
    wimg_free(file.data);

    options.preview = WIMG_PREVIEW_ALWAYS;
    OK(wimg_encode_with_metadata(&shape, pixels, sizeof pixels, 0, &metadata, &options, &file.data, &file.size));
    size_t start = file.size / 2;
    FAILS(wimg_decoder_open_preview(file.data, 30, 0, 0, NULL, &decoder), WIMG_ERROR_CUT_SHORT, "cut short");
    FAILS(wimg_decoder_open_preview(file.data, start, 100, 400, &options, &decoder), WIMG_ERROR_NOT_FOUND, "100x400");
    OK(wimg_decoder_open_preview(file.data, start, 400, 100, &options, &decoder));
    wimg_free(file.data);
    wimg_info info;
    OK(wimg_decoder_info(decoder, &info));
    CHECK(info.shape.width == 64 && info.shape.height == 256 && info.orientation == 6 && !info.lossless);
    OK(wimg_decoder_read(decoder, pixels, sizeof pixels, 0));
    uint8_t middle = pixels[128 * 64];
    CHECK(pixels[0] < 25 && abs(middle - 108) < 10 && pixels[255 * 64] > 190);
    OK(wimg_decoder_read_rgba8(decoder, pixels, sizeof pixels, 0));
    CHECK(pixels[4 * 128 * 64 + 2] == middle && pixels[3] == 255);
    FAILS(wimg_decoder_seek(decoder, 1), WIMG_ERROR_NOT_FOUND, "no frame");
    wimg_decoder_close(decoder);

    options.preview = 3;
    FAILS(wimg_encode(&GREY, pixels, AREA, 0, &options, &file.data, &file.size), WIMG_ERROR_ARGUMENT, "preview");
}

static void alpha_is_exact_unless_it_has_a_quality(void) {
    const wimg_shape shape = {64, 64, 2, 255};
    static uint8_t pixels[64 * 64 * 2], copy[sizeof pixels];
    for (uint32_t at = 0; at < 64 * 64; at++) pixels[2 * at + 1] = (uint8_t)(40 + 2 * (at % 64) + at * at / 7 % 5);
    wimg_options options = wimg_default_options();
    buffer exact, lossy;
    OK(wimg_encode(&shape, pixels, sizeof pixels, 0, &options, &exact.data, &exact.size));
    OK(wimg_decode(exact.data, exact.size, copy, sizeof copy, 0, NULL));
    for (size_t at = 1; at < sizeof copy; at += 2) CHECK(copy[at] == pixels[at]);
    options.alpha_quality = 50;
    OK(wimg_encode(&shape, pixels, sizeof pixels, 0, &options, &lossy.data, &lossy.size));
    OK(wimg_decode(lossy.data, lossy.size, copy, sizeof copy, 0, NULL));
    for (size_t at = 1; at < sizeof copy; at += 2) CHECK(abs(copy[at] - pixels[at]) < 16);
    CHECK(lossy.size < exact.size);
    wimg_free(exact.data);
    wimg_free(lossy.data);
    options.alpha_quality = -1;
    FAILS(wimg_encode(&shape, pixels, sizeof pixels, 0, &options, &lossy.data, &lossy.size), WIMG_ERROR_ARGUMENT, "alpha");
}

static void a_jpeg_comes_back_byte_for_byte(const char *path) {
    static uint8_t jpeg[1 << 20];
    FILE *input = fopen(path, "rb");
    CHECK(input);
    size_t size = fread(jpeg, 1, sizeof jpeg, input);
    CHECK(feof(input) && fclose(input) == 0);

    wimg_options options = wimg_default_options();
    options.preview = WIMG_PREVIEW_ALWAYS;
    buffer file, copy;
    OK(wimg_recompress_jpeg(jpeg, size, &options, &file.data, &file.size));
    wimg_info info;
    OK(wimg_read_info(file.data, file.size, NULL, &info));
    CHECK(info.holds_jpeg && !info.lossless);
    wimg_decoder *preview;
    OK(wimg_decoder_open_preview(file.data, file.size, 0, 0, NULL, &preview));
    wimg_decoder_close(preview);
    OK(wimg_restore_jpeg(file.data, file.size, NULL, &copy.data, &copy.size));
    CHECK(copy.size == size && memcmp(copy.data, jpeg, size) == 0);
    wimg_free(copy.data);
    wimg_free(file.data);
    OK(wimg_recompress_jpeg(jpeg, size, NULL, &file.data, &file.size));
    CHECK(file.size < size);
    wimg_free(file.data);

    FAILS(wimg_recompress_jpeg(frame(0), AREA, NULL, &file.data, &file.size), WIMG_ERROR_BAD_JPEG, "JPEG");
    const uint8_t arithmetic[] = {0xff, 0xd8, 0xff, 0xc9, 0, 11, 8, 0, 8, 0, 8, 1, 1, 0x11, 0, 0xff, 0xd9};
    FAILS(wimg_recompress_jpeg(arithmetic, sizeof arithmetic, NULL, &file.data, &file.size),
          WIMG_ERROR_UNSUPPORTED_JPEG, "arithmetic");
    options.max_bytes = 10;
    FAILS(wimg_recompress_jpeg(jpeg, size, &options, &file.data, &file.size), WIMG_ERROR_LIMIT, "10 bytes");
    OK(wimg_encode(&GREY, frame(0), AREA, 0, NULL, &file.data, &file.size));
    FAILS(wimg_restore_jpeg(file.data, file.size, NULL, &copy.data, &copy.size), WIMG_ERROR_ARGUMENT, "holds no JPEG");
    wimg_free(file.data);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    all_metadata_comes_back();
    every_orientation_is_reported_and_applied_on_request();
    frames_come_back_in_any_order();
    each_page_has_its_own_shape_and_metadata();
    an_encoder_that_has_failed_gives_no_file();
    the_preview_comes_from_the_start_and_is_turned();
    alpha_is_exact_unless_it_has_a_quality();
    a_jpeg_comes_back_byte_for_byte(argv[1]);
    return EXIT_SUCCESS;
}
