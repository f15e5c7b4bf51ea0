namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>What a cell's number shows of the file's decimal mark.</summary>
internal enum Notation
{
    NotANumber,
    Whole,
    Point,
    Comma,

    /// <summary>Such as 1.234, read as a fraction.</summary>
    PointOrThousands,

    /// <summary>Such as 1,234, read as a fraction.</summary>
    CommaOrThousands,
}
