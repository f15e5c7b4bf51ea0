namespace StochDsl.Hosting;

/// <summary>A service cannot start, or will not enter auto. The message names the cause and the remedy.</summary>
public sealed class ServiceException : Exception
{
    internal ServiceException(string message, Exception? cause = null)
        : base(message, cause)
    {
    }

    internal bool IsFolderInUse { get; init; }
}
