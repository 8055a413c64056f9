import { serve } from "../shared/remote.js";
import { init, toPng } from "../src/decode.js";

let loading: Promise<void> | undefined;

const functions = {
  async toPng(file: ArrayBuffer, decoderUrl: string): Promise<Blob> {
    loading ??= init(decoderUrl, new URL("decoder-jpeg.wasm", decoderUrl)).catch((error: unknown) => {
      // The next picture tries again.
      loading = undefined;
      throw error;
    });
    await loading;
    return toPng(file, { compress: false });
  },
};

export type Functions = typeof functions;
serve(functions);
