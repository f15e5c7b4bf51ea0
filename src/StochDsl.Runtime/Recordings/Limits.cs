namespace StochDsl.Runtime.Recordings;

/// <summary>Bounds that keep a wrong or damaged file from taking all time or memory.</summary>
internal static class Limits
{
    public const long Bytes = 2_000_000_000;
    public const int Rows = 10_000_000;
    public const int Columns = 2_000;
    public const long Cells = 100_000_000;
    public const int LineLength = 250_000;
    public const int Regressors = 1_000;

    /// <summary>The table must begin within this many rows that are not empty.</summary>
    public const int HeadRows = 1_000;

    /// <summary>Larger numbers are gaps: their squares could not be summed.</summary>
    public const double Magnitude = Numerics.Magnitude.Largest;

    public static void CheckBytes(string file, long bytes)
    {
        if (bytes > Bytes)
        {
            throw new RecordingException(Fault.TooLarge, new Place(file), "The file is larger than 2 GB. Keep only the rows and columns that the problem needs.");
        }
    }

    public static void CheckSize(Place place, long rows, int columns)
    {
        string? excess = rows > Rows ? $"{Rows} rows"
            : columns > Columns ? $"{Columns} columns"
            : rows * columns > Cells ? $"{Cells} cells"
            : null;
        if (excess is not null)
        {
            throw new RecordingException(Fault.TooLarge, place, $"The recording has more than {excess}. Keep only the rows and columns that the problem needs.");
        }
    }
}
