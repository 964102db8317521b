import { Evaluator, ExpressionError } from '../../expressions/evaluator.js';
import { DeliveryError } from '../output.js';
import type { HttpOptions } from './options.js';

/** Makes a request's body of its array of events, by the output's `body`. */
export class BodyMaker {
  private readonly evaluator: Evaluator;
  /** Under a content type that is not JSON, a result that is text goes without quotes. */
  private readonly sendsText: boolean;

  constructor(source: string, headers: HttpOptions['headers']) {
    this.evaluator = new Evaluator(source);
    this.sendsText = Object.entries(headers).some(
      ([name, value]) => /^content-type$/i.test(name) && !/[/+]json/i.test(value),
    );
  }

  /** A failure is a refusal, so that the event which causes it is found. */
  async make(array: Buffer, onBusy: () => void): Promise<Buffer> {
    const json = await this.evaluator.evaluate(array.toString(), onBusy).catch((error) => {
      throw error instanceof ExpressionError ? new DeliveryError('refused', `"body" failed: ${error.message}`) : error;
    });
    if (json === undefined) throw new DeliveryError('refused', '"body" gave no result');
    return Buffer.from(this.sendsText && json.startsWith('"') ? JSON.parse(json) : json);
  }

  close(): void {
    this.evaluator.close();
  }
}
