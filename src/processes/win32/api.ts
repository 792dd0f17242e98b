// The functions of Windows that Slipway calls, through koffi. Structures are plain buffers, in their 64-bit layout.
import { createRequire } from 'node:module';

export type Handle = number;
type Pointer = Buffer | null;
type Bool = number;

interface Koffi {
  load(library: string): { func<Call>(declaration: string): Call };
  address(memory: Buffer): bigint;
}

/** The package has only koffi's addon. Unlike `koffi` itself, it has no install script, and other systems skip it. */
export const KOFFI_PACKAGE = `@koromix/koffi-win32-${process.arch}`;

export type Api = ReturnType<typeof loadApi>;

/** `addon` is the path of koffi's addon. This throws if it cannot be loaded. */
export function loadApi(addon: string) {
  const koffi = createRequire(addon)(addon) as Koffi;
  const from = (name: string) => {
    const library = koffi.load(name);
    return <Args extends unknown[]>(declaration: string) =>
      library.func<(...args: Args) => number>(declaration.replaceAll('HANDLE', 'intptr_t'));
  };
  const kernel = from('kernel32.dll');
  const node = from(process.execPath);
  return {
    addon,
    addressOf: (memory: Buffer) => koffi.address(memory),
    CloseHandle: kernel<[Handle]>('int CloseHandle(HANDLE)'),
    DuplicateHandle: kernel<[Handle, Handle, Handle, Pointer, number, Bool, number]>(
      'int DuplicateHandle(HANDLE, HANDLE, HANDLE, void *, uint32_t, int, uint32_t)',
    ),
    GetLastError: kernel<[]>('uint32_t GetLastError()'),

    CreateProcessW: kernel<[string, Pointer, Pointer, Pointer, Bool, number, Pointer, string, Pointer, Pointer]>(
      'int CreateProcessW(str16, void *, void *, void *, int, uint32_t, void *, str16, void *, void *)',
    ),
    GetExitCodeProcess: kernel<[Handle, Pointer]>('int GetExitCodeProcess(HANDLE, void *)'),
    GetProcessTimes: kernel<[Handle, Pointer, Pointer, Pointer, Pointer]>(
      'int GetProcessTimes(HANDLE, void *, void *, void *, void *)',
    ),
    OpenProcess: kernel<[number, Bool, number]>('HANDLE OpenProcess(uint32_t, int, uint32_t)'),
    ResumeThread: kernel<[Handle]>('int ResumeThread(HANDLE)'),
    TerminateProcess: kernel<[Handle, number]>('int TerminateProcess(HANDLE, uint32_t)'),
    WaitForSingleObject: kernel<[Handle, number]>('uint32_t WaitForSingleObject(HANDLE, uint32_t)'),

    CreateFileW: kernel<[string, number, number, Pointer, number, number, Handle]>(
      'HANDLE CreateFileW(str16, uint32_t, uint32_t, void *, uint32_t, uint32_t, HANDLE)',
    ),
    CreateNamedPipeW: kernel<[string, number, number, number, number, number, number, Pointer]>(
      'HANDLE CreateNamedPipeW(str16, uint32_t, uint32_t, uint32_t, uint32_t, uint32_t, uint32_t, void *)',
    ),

    AssignProcessToJobObject: kernel<[Handle, Handle]>('int AssignProcessToJobObject(HANDLE, HANDLE)'),
    CreateJobObjectW: kernel<[Pointer, string]>('HANDLE CreateJobObjectW(void *, str16)'),
    OpenJobObjectW: kernel<[number, Bool, string]>('HANDLE OpenJobObjectW(uint32_t, int, str16)'),
    QueryInformationJobObject: kernel<[Handle, number, Pointer, number, Pointer]>(
      'int QueryInformationJobObject(HANDLE, int, void *, uint32_t, void *)',
    ),
    SetInformationJobObject: kernel<[Handle, number, Pointer, number]>(
      'int SetInformationJobObject(HANDLE, int, void *, uint32_t)',
    ),
    TerminateJobObject: kernel<[Handle, number]>('int TerminateJobObject(HANDLE, uint32_t)'),

    AttachConsole: kernel<[number]>('int AttachConsole(uint32_t)'),
    FreeConsole: kernel<[]>('int FreeConsole()'),
    GenerateConsoleCtrlEvent: kernel<[number, number]>('int GenerateConsoleCtrlEvent(uint32_t, uint32_t)'),
    GetConsoleProcessList: kernel<[Pointer, number]>('uint32_t GetConsoleProcessList(void *, uint32_t)'),
    SetConsoleCtrlHandler: kernel<[Pointer, Bool]>('int SetConsoleCtrlHandler(void *, int)'),

    GetExtendedTcpTable: from('iphlpapi.dll')<[Pointer, Pointer, Bool, number, number, number]>(
      'uint32_t GetExtendedTcpTable(void *, void *, int, uint32_t, int, uint32_t)',
    ),
    NtQuerySystemInformation: from('ntdll.dll')<[number, Pointer, number, Pointer]>(
      'uint32_t NtQuerySystemInformation(int, void *, uint32_t, void *)',
    ),

    // node.exe exports libuv for addons. Only its own C runtime can convert between handles and file descriptors.
    uv_get_osfhandle: node<[number]>('HANDLE uv_get_osfhandle(int)'),
    uv_open_osfhandle: node<[Handle]>('int uv_open_osfhandle(HANDLE)'),
    uv_translate_sys_error: node<[number]>('int uv_translate_sys_error(int)'),
  };
}

export const CURRENT_PROCESS: Handle = -1;
export const DUPLICATE_SAME_ACCESS = 2;

/** An error for the call that has just failed, with the code that Node would give it, such as ENOENT. */
export function lastError(api: Api, call: string): Error {
  const number = api.GetLastError();
  const name = process.getBuiltinModule('node:util').getSystemErrorName(api.uv_translate_sys_error(number));
  const code = name === 'UNKNOWN' ? undefined : name;
  return Object.assign(new Error(`${call} failed with Windows error ${number}`), { code });
}

/** Calls `use` and then closes the handle. Returns nothing if the handle could not be opened. */
export function withHandle<Result>(api: Api, handle: Handle, use: (handle: Handle) => Result): Result | undefined {
  if (handle === 0) return undefined;
  try {
    return use(handle);
  } finally {
    api.CloseHandle(handle);
  }
}
