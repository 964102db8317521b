import Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { isModuleNamespaceObject } from 'node:util/types';

/** Node has no public way to run a text as a module and wait for it. This is the one that its tools use. */
interface CompilableModule {
  exports: unknown;
  _compile(source: string, file: string): void;
}

const loadedBefore = new Set<string>();
let copies = 0;

/** As `require`, but the file runs anew each time. What it imports does not. */
export function requireAfresh(file: string, loader: NodeJS.Require): unknown {
  const isFirstTime = !loadedBefore.has(file);
  loadedBefore.add(file);
  delete loader.cache[file];
  try {
    const exported = loader(file);
    if (isFirstTime || !isModuleNamespaceObject(exported)) return exported;
  } catch (error) {
    if (isFirstTime) throw error;
  }
  return importCopy(file);
}

/** Node never forgets an ES module, nor that it failed. Under another query string it is another module, though. */
function importCopy(file: string): unknown {
  copies += 1;
  const url = `${pathToFileURL(file)}?copy=${copies}`;
  const name = `${file}.copy-${copies}.mjs`;
  const importer = new Module(name) as unknown as CompilableModule;
  importer._compile(`import * as copy from ${JSON.stringify(url)}; export { copy };`, name);
  return (importer.exports as { copy: unknown }).copy;
}
