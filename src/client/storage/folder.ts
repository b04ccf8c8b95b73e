/** All that a store asks of a file system. Its files are ASCII, so a character is a byte. */
export interface Folder {
  /** The files' names, and none if the folder does not exist. */
  list(): Promise<string[]>
  size(name: string): Promise<number>
  read(name: string, start: number, length: number): Promise<string>
  /** Makes the file and the folder if need be. */
  append(name: string, text: string): Promise<void>
  /**
   * Gives a finished file its name in one step. Gives false if that name is taken or the draft is
   * gone. The draft's own name may be left behind.
   */
  publish(draft: string, name: string): Promise<boolean>
  /** Does nothing if there is no such file. */
  remove(name: string): Promise<void>
}
