import { WebDyneError } from '../extension-api.ts'

/** Waits for the import of an optional package. `use` is what needs it. */
export async function importOptional<Module>(name: string, use: string, loading: Promise<Module>): Promise<Module> {
  try {
    return await loading
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException
    if (code !== 'ERR_MODULE_NOT_FOUND' || !message.includes(`'${name}'`)) throw cause
    throw new WebDyneError(
      `${name === 'redis' ? name : 'sql'}-missing-library`,
      `${use} needs the package \`${name}\`, which is not installed`,
      { hint: `Run \`npm install ${name}\`.`, cause },
    )
  }
}
