using StochDsl.Hosting.Storage;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Hosting.Running;

/// <summary>The mode, on the disk as in memory, with the reason for a hand-back.</summary>
internal sealed class ModeKeeper
{
    private readonly ModeFile file;
    private readonly ChangeLog changes;
    private string? cause;

    public ModeKeeper(ModeFile file, ChangeLog changes)
    {
        this.file = file;
        this.changes = changes;
        (Mode, cause) = file.Read();
        file.Write(Mode, cause);
    }

    public ServiceMode Mode { get; private set; }

    public DiskFault Fault => file.Fault;

    /// <summary>It stands until somebody chooses a mode.</summary>
    public ServiceAlert? Alert => cause is null
        ? null
        : new(ServiceAlert.HandedBack, null, $"The service left auto because {cause}. Mend that, and choose auto again.");

    public void Set(ServiceMode mode, string who, string? why = null)
    {
        ServiceMode before = Mode;
        Mode = mode;
        cause = why;
        file.Write(mode, why);
        if (mode != before)
        {
            changes.Add(who, "mode", before.Key(), mode.Key(), why);
        }
    }

    /// <param name="why">Null where nothing is wrong.</param>
    public void HandBackIf(string? why)
    {
        if (why is not null && Mode == ServiceMode.Auto)
        {
            Set(ServiceMode.Shadow, ChangeLog.Service, why);
        }
    }

    /// <summary>Makes good a write that has failed.</summary>
    public void WriteIfBehind()
    {
        if (Fault.Message is not null)
        {
            file.Write(Mode, cause);
        }
    }
}
