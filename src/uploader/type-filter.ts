export type TypeFilter = (type: string) => boolean;

/** Event types by name. `*` stands for all but `reader`, and so for the types that a transform makes up too. */
export type TypeList = readonly string[];

/** What an output with no `types` takes. */
export const USUAL_TYPES: TypeList = ['*'];
export const EVERY_TYPE: TypeList = ['*', 'reader'];

export function typeFilter(types: TypeList = USUAL_TYPES): TypeFilter {
  if (!types.includes('*')) return (type) => types.includes(type);
  return types.includes('reader') ? () => true : (type) => type !== 'reader';
}

/** Whether `wider` takes all that `types` does. */
export function covers(wider: TypeList, types: TypeList): boolean {
  return types.every(typeFilter(wider));
}
