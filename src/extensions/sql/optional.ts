import { missingLibrary } from './errors.ts'

/** Waits for the import of an optional package. `use` is what needs it. */
export async function importOptional<Module>(name: string, use: string, loading: Promise<Module>): Promise<Module> {
  try {
    return await loading
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException
    throw code === 'ERR_MODULE_NOT_FOUND' && message.includes(`'${name}'`) ? missingLibrary(name, use, error) : error
  }
}
