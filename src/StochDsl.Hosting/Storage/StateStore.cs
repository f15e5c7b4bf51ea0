using StochDsl.Runtime.Storage;

namespace StochDsl.Hosting.Storage;

/// <summary>The state file, whose claim keeps a second service out of the folder. A slow disk does not hold up the steps.</summary>
internal sealed class StateStore : IDisposable
{
    private readonly ClaimedFile file;
    private Task writing = Task.CompletedTask;
    private StateFile? waiting;

    /// <exception cref="ServiceException">The folder is in use, or cannot be made.</exception>
    public StateStore(string folder)
    {
        try
        {
            Directory.CreateDirectory(folder);
            Path = System.IO.Path.Combine(folder, "state.json");
            file = new ClaimedFile(Path);
            if (!file.TryClaim())
            {
                throw new ServiceException($"Another service is using the folder {folder}. Stop that one, or give each its own folder.")
                {
                    IsFolderInUse = true,
                };
            }
        }
        catch (Exception failure) when (FileFault.Matches(failure))
        {
            throw new ServiceException($"The folder {folder} cannot be written: {FileFault.CauseOf(failure)}. Choose another.", failure);
        }
    }

    public string Path { get; }

    public DiskFault Fault { get; } = new("state");

    /// <returns>Null at a first start.</returns>
    /// <exception cref="Runtime.RecordingException">The file is no sound state. It stays as it is.</exception>
    public StateFile? Read()
    {
        if (!File.Exists(Path))
        {
            return null;
        }

        using FileStream stream = StateFile.Json.Open(Path);
        return StateFile.Read(stream, Path);
    }

    /// <summary>A state that still waits for the disk is dropped for this newer one.</summary>
    public void BeginWrite(StateFile state)
    {
        if (Interlocked.Exchange(ref waiting, state) is null)
        {
            writing = writing.ContinueWith(_ => WriteWaiting(), TaskScheduler.Default);
        }
    }

    /// <summary>For what must be on the disk before it is confirmed.</summary>
    public void Write(StateFile state)
    {
        BeginWrite(state);
        writing.Wait();
    }

    public void Dispose()
    {
        writing.Wait();
        file.Dispose();
    }

    private void WriteWaiting()
    {
        StateFile state = Interlocked.Exchange(ref waiting, null)!;
        Fault.Try(() => file.Replace(state.Write));
    }
}
