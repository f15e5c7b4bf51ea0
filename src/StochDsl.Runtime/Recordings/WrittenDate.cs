namespace StochDsl.Runtime.Recordings;

internal enum DateOrder
{
    DayFirst,
    MonthFirst,

    /// <summary>With a year of two digits.</summary>
    YearFirst,
}

/// <summary>A date whose order may be open until the whole column is known. The default is no date.</summary>
internal readonly record struct WrittenDate
{
    private const int Dotted = 100_000_000;

    private static readonly int Epoch = DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber;

    /// <summary>Above zero a day's number, and below it the three fields as decimal digits.</summary>
    private readonly int code;

    private WrittenDate(int code) => this.code = code;

    public bool Exists => code != 0;

    public bool IsOpen => code < 0;

    public static WrittenDate Of(int year, int month, int day) =>
        year is >= 1000 and <= 9999 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month) ? new(new DateOnly(year, month, day).DayNumber) : default;

    /// <param name="dotted">Nobody puts the month first between dots.</param>
    public static WrittenDate Open(int first, int second, int third, bool dotted)
    {
        WrittenDate date = first < 100 && second < 100 && third < 10_000 ? new(-((((first * 100) + second) * 10_000) + third + (dotted ? Dotted : 0))) : default;
        return double.IsNaN(date.Days(DateOrder.DayFirst)) && double.IsNaN(date.Days(DateOrder.MonthFirst)) && double.IsNaN(date.Days(DateOrder.YearFirst)) ? default : date;
    }

    public static int FullYear(int year) => year >= 100 ? year : year + (year < 70 ? 2000 : 1900);

    /// <summary>Days since 1970, or NaN if it is no date in that order.</summary>
    public double Days(DateOrder order)
    {
        if (!IsOpen)
        {
            return Exists ? code - Epoch : double.NaN;
        }

        (int first, int second, int third) = (-code % Dotted / 1_000_000, -code / 10_000 % 100, -code % 10_000);
        WrittenDate date = order switch
        {
            DateOrder.DayFirst => Of(FullYear(third), second, first),
            DateOrder.MonthFirst when -code < Dotted => Of(FullYear(third), first, second),
            DateOrder.YearFirst when third < 100 => Of(FullYear(first), second, third),
            _ => default,
        };
        return date.Days(order);
    }

    public override string ToString() => IsOpen
        ? string.Join(-code < Dotted ? '/' : '.', ((int[])[-code % Dotted / 1_000_000, -code / 10_000 % 100, -code % 10_000]).Select(field => $"{field:00}"))
        : DateOnly.FromDayNumber(code).ToString("o", System.Globalization.CultureInfo.InvariantCulture);
}
