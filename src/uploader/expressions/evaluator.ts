import { type Answer, Sandbox } from './sandbox.js';

/** As large as a batch can be. */
const MAX_RESULT_BYTES = 16_000_000;

/** The expression failed on its input, and would again. */
export class ExpressionError extends Error {}

/**
 * Runs a JSONata expression on JSON texts, one call at a time, in a process of its own that starts with the first call.
 * Any error other than an ExpressionError is worth a retry.
 * `onBusy` is called several times a second while it works, for a caller that has a deadline to renew.
 */
export class Evaluator {
  private sandbox: Sandbox | undefined;
  private isClosed = false;
  /** The input that ran away last. It gets a second try, since a starved process looks the same, and no third. */
  private runaway: { input: string | undefined; verdict?: Answer } | undefined;

  constructor(
    private readonly source: string,
    private readonly maxResultBytes = MAX_RESULT_BYTES,
  ) {}

  /** The JSON of the result, or undefined for none or `null`. */
  async evaluate(input: string, onBusy?: () => void): Promise<string | undefined> {
    const { results, failure } = await this.evaluateSome([input], onBusy);
    if (failure) throw new ExpressionError(failure.reason);
    return results[0];
  }

  /** Works from the first input on, until one fails or the answer has grown long. It deals with one at least. */
  async evaluateSome(inputs: readonly string[], onBusy: () => void = () => {}): Promise<Answer> {
    if (this.runaway?.verdict && this.runaway.input === inputs[0]) return this.runaway.verdict;
    const answer = await this.running().ask(inputs, onBusy);
    const { results, failure } = answer;
    if (!failure?.ranAway) return answer;

    const input = inputs[results.length];
    if (input === this.runaway?.input) {
      this.runaway = { input, verdict: { results: [], failure } };
      return answer;
    }
    this.runaway = { input };
    return results.length > 0 ? { results } : this.evaluateSome(inputs, onBusy);
  }

  close(): void {
    this.isClosed = true;
    this.sandbox?.close();
  }

  private running(): Sandbox {
    if (this.isClosed) throw new Error('the output was closed');
    if (!this.sandbox || this.sandbox.isOver)
      this.sandbox = new Sandbox({ source: this.source, maxResultBytes: this.maxResultBytes });
    return this.sandbox;
  }
}
