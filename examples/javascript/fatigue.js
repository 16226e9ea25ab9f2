// Runs a file from `semgnet export --signal` on a stream of samples, in a browser or in Node.
import * as ort from "onnxruntime-web";

export class FatigueStream {
  /** `bytes` is the .onnx file as a Uint8Array, and `muscles` the number of channels. */
  static async open(bytes, muscles) {
    // onnxruntime-web shows no metadata, so take it from the file's end.
    const text = new TextDecoder().decode(bytes);
    const at = text.lastIndexOf('{"format_version"');
    if (at < 0) throw new Error("This is no signal graph; export with --signal --fs HZ.");
    const session = await ort.InferenceSession.create(bytes);
    return new FatigueStream(session, JSON.parse(text.slice(at)), muscles);
  }

  constructor(session, about, muscles) {
    this.session = session;
    this.about = about;
    const size = about.state_size;
    this.state = new ort.Tensor(new Float32Array(muscles * size), [muscles, size]);
    this.rows = []; // the samples from number `first` on
    this.first = 0;
    this.window = 0;
  }

  /**
   * Take the next rows, each with a sample for every muscle (NaN if missing), and return a result
   * for each window that they complete. Await one call before the next.
   */
  async push(rows) {
    const { fs, step_s, window_s, window_samples } = this.about;
    const endOf = (window) => Math.floor((window * step_s + window_s) * fs + 1e-6);
    const muscles = this.state.dims[0];
    const results = [];
    for (const row of rows) {
      const width = this.rows.push(row);
      const end = endOf(this.window);
      if (this.first + width < end) continue;

      const samples = new Float32Array(muscles * width);
      this.rows.forEach((values, i) => values.forEach((x, m) => (samples[m * width + i] = x)));
      const out = await this.session.run({
        samples: new ort.Tensor(samples, [muscles, width]),
        state: this.state,
      });
      this.state = out.next_state;
      results.push({
        end_s: this.window * step_s + window_s,
        probability: out.pooled_probability.data[0],
        probabilities: [...out.probability.data],
        qualities: [...out.quality.data].map((code) => this.about.qualities[code]),
      });

      // Keep what the next window shares with this one.
      const next = Math.min(end, endOf(++this.window) - window_samples);
      this.rows.splice(0, next - this.first);
      this.first = next;
    }
    return results;
  }
}
