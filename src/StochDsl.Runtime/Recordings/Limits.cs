namespace StochDsl.Runtime.Recordings;

/// <summary>Bounds that keep a wrong or damaged file from taking all time or memory.</summary>
internal static class Limits
{
    public const long Bytes = 2_000_000_000;
    public const int Rows = 10_000_000;
    public const int Columns = 2_000;
    public const long Cells = 150_000_000;
    public const int LineLength = 250_000;
    public const int Regressors = 1_000;

    /// <summary>Blank lines and comments count here, though they are no rows.</summary>
    public const int Lines = 4 * Rows;

    /// <summary>Longer text is no signal's name, and is not kept.</summary>
    public const int TextLength = 300;

    /// <summary>The most that deflate can unpack from one byte.</summary>
    public const int Inflation = 1_032;

    /// <summary>The table must begin within this many rows that are not empty.</summary>
    public const int HeadRows = 1_000;

    /// <summary>Larger numbers are gaps: their squares could not be summed.</summary>
    public const double Magnitude = Numerics.Magnitude.Largest;

    /// <summary>How many different texts each column may keep.</summary>
    public static int Texts(int columns) => Math.Clamp(500_000 / columns, 256, 60_000);

    public static void CheckBytes(string file, long bytes)
    {
        if (bytes > Bytes)
        {
            throw new RecordingException(Fault.TooLarge, new Place(file), "The file is larger than 2 GB, or unpacks to more. Keep only the rows and columns that the problem needs.");
        }
    }

    public static void CheckSize(Place place, long rows, int columns) =>
        CheckCells(place, rows > Rows ? throw Excess(place, $"{Rows} rows") : columns > Columns ? throw Excess(place, $"{Columns} columns") : rows * columns);

    public static void CheckCells(Place place, long cells)
    {
        if (cells > Cells)
        {
            throw Excess(place, $"{Cells} cells");
        }
    }

    private static RecordingException Excess(Place place, string limit) =>
        new(Fault.TooLarge, place, $"The recording has more than {limit}. Keep only the rows and columns that the problem needs.");
}
