// A captive portal, a proxy's block page or a login page answers 200 in the place of the endpoint.
import { createHash } from 'node:crypto';
import type { DeliveryError, OutputContext } from '../output.js';
import { type Answer, faultOf } from './answers.js';

/** The content type does not tell: Express calls a bare "OK" text/html. */
const PAGE = /^\s*<(!doctype\s+html|html|head|body|meta|script|title)[\s>]/i;
const PREAMBLE = /^(\s*<\?xml[^>]*>)?(\s*<!--.*?-->)*/s;
const LOGIN_PAGE = /type\s*=\s*["']?password|WISPAccessGatewayParam/i;

export function isPage({ text }: Answer): boolean {
  return PAGE.test(text.replace(PREAMBLE, ''));
}

export function pageFault(answer: Answer, remedy = ''): DeliveryError {
  const finding = 'that is a web page and no acknowledgement, so a captive portal or a login page may be in the way';
  return faultOf(answer, 'hold', `${finding}${remedy}`);
}

/** Takes a web page for an acknowledgement only from an endpoint that has never acknowledged in another way. */
export class PageGuard {
  /** Stands for the endpoint in the output's memo, once it has acknowledged with something that is no page. */
  private readonly mark: string;
  private hasWarned = false;

  constructor(
    url: string,
    private readonly context: OutputContext,
    private readonly remedy = '',
  ) {
    const { origin, pathname } = new URL(url);
    this.mark = `plain ${createHash('sha256').update(`${origin}${pathname}`).digest('hex').slice(0, 16)}`;
  }

  /** For an answer whose status acknowledges. */
  faultIn(answer: Answer): DeliveryError | undefined {
    const { notes = {}, log, isTrial } = this.context;
    if (!isPage(answer)) {
      notes.memo = this.mark;
      return undefined;
    }
    if (notes.memo === this.mark || isTrial || LOGIN_PAGE.test(answer.text)) return pageFault(answer, this.remedy);
    if (!this.hasWarned)
      log.warn(
        `${answer.peer} acknowledges with a web page, which cannot be told from a captive portal's${this.remedy}`,
      );
    this.hasWarned = true;
    return undefined;
  }
}
