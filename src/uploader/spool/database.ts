import Database from 'better-sqlite3';
import { ForeignFileError } from './faults.js';
import { APPLICATION_ID, FORMAT_VERSION, MIGRATIONS } from './format.js';

export const PAGE_BYTES = 4096;
/** How long to wait for another program that has the file open, such as the sqlite3 shell. */
const BUSY_MS = 100;
const VISITOR_BUSY_MS = 10_000;
const CACHE_KIB = 2048;

/** Opens a spool file, or makes one, and brings it to today's format. Each commit is synced before it returns. */
export function openDatabase(file: string, walBytes: number): Database.Database {
  const database = new Database(file, { timeout: BUSY_MS });
  try {
    const version = checkFormat(database, file);
    if (version === 0) database.exec(`PRAGMA page_size = ${PAGE_BYTES}; PRAGMA auto_vacuum = INCREMENTAL`);
    database.exec(`
      PRAGMA journal_mode = WAL;
      PRAGMA synchronous = FULL;
      PRAGMA fullfsync = ON;
      PRAGMA cache_size = -${CACHE_KIB};
      PRAGMA wal_autocheckpoint = ${Math.ceil(walBytes / PAGE_BYTES)};
      PRAGMA journal_size_limit = ${2 * walBytes};
    `);
    if (version < FORMAT_VERSION) {
      const stamp = `PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${FORMAT_VERSION};`;
      database.transaction(() => database.exec(MIGRATIONS.slice(version).join('') + stamp)).immediate();
    }
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Opens a spool that a gateway may be using. It takes no lock on the folder, and makes, mends and migrates nothing. */
export function visitDatabase(file: string): Database.Database {
  const database = new Database(file, { fileMustExist: true, timeout: VISITOR_BUSY_MS });
  try {
    if (checkFormat(database, file) === 0) throw new ForeignFileError('it is empty');
    database.pragma('synchronous = FULL');
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Returns the file's format, or 0 if it is still empty. */
function checkFormat(database: Database.Database, file: string): number {
  const application = database.pragma('application_id', { simple: true });
  const version = database.pragma('user_version', { simple: true }) as number;
  const tables = database.prepare('SELECT count(*) FROM sqlite_schema').pluck().get();
  if (application === 0 && tables === 0) return 0;
  if (application !== APPLICATION_ID || version < 1) throw new ForeignFileError('it is not a spool');
  if (version > FORMAT_VERSION) {
    const problem = `${file} has format ${version}, from a newer rfid-gateway; this one knows format ${FORMAT_VERSION}`;
    throw new Error(`${problem}. Upgrade it, or choose another "dataDir". The file was left as it is`);
  }
  return version;
}
