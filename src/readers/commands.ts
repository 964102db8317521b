// What a reader can be told to do. A new command is an entry in `FamilyCommand`, `Replies` and `LACKING`, its name
// in the `commands` of each family that has it, and a `reader.onCommand` in that family's driver.

/** Only the families that list one of these have it. */
export type FamilyCommand = { name: 'gpo'; port: number; high: boolean };

/** Any device can be paused and resumed. */
export type Command = { name: 'pause' } | { name: 'resume' } | FamilyCommand;

/** What each command gives back. It crosses to the gateway as JSON. */
interface Replies {
  pause: Promise<void>;
  resume: Promise<void>;
  gpo: Promise<void>;
}

export type Reply<Name extends Command['name'] = Command['name']> = Awaited<Replies[Name]>;

/** What it throws is told to whoever gave the command. */
export type CommandHandler<Name extends FamilyCommand['name'] = FamilyCommand['name']> = (
  command: FamilyCommand & { name: Name },
) => Promise<Reply<Name>>;

/** What to say of a device that does not have the command. */
export const LACKING: Record<FamilyCommand['name'], string> = {
  gpo: 'this reader has no outputs that its driver can set',
};

/**
 * - `unknownReader`, `unsupported`, `busy`: the command was not sent.
 * - `noProcess`, `timeout`: no answer came, so it may or may not have been carried out.
 * - `failed`: the driver says why.
 */
export type CommandFault = 'unknownReader' | 'unsupported' | 'busy' | 'noProcess' | 'timeout' | 'failed';

/** The one way in which a command fails. */
export class CommandError extends Error {
  constructor(
    readonly code: CommandFault,
    message: string,
  ) {
    super(message);
  }
}
