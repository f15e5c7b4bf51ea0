namespace StochDsl.Parser;

/// <summary>Gives up one statement; the others are still checked.</summary>
internal sealed class MistakeException : Exception
{
    public MistakeException(Code code, Position position, string message)
        : base(message)
    {
        Code = code;
        Position = position;
    }

    private MistakeException()
    {
    }

    /// <summary>Null where the cause has been reported already.</summary>
    public Code? Code { get; }

    public Position Position { get; }

    /// <summary>The consequence of an earlier mistake, which deserves no message of its own.</summary>
    public static MistakeException Consequence() => new();
}

/// <summary>Gives up the whole file, at the statement that is being checked.</summary>
internal sealed class StopException(Code code, string message) : Exception(message)
{
    public Code Code => code;
}
