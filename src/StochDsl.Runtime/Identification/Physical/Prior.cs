using StochDsl.Runtime.Generated;

namespace StochDsl.Runtime.Identification.Physical;

/// <summary>
/// An unknown as a search sees it: by a coordinate in which its prior has mean 0 and deviation 1, and counts as normal within its ends.
/// </summary>
internal sealed class Prior
{
    /// <summary>Without an end, a search starts within so many deviations.</summary>
    private const double Reach = 2;

    /// <summary>Half the starts of a prior that ends at zero are spread over so many decades below its upper end.</summary>
    private const double Decades = 3;

    private readonly double centre, scale;

    public Prior(UnknownInfo info)
    {
        Info = info;
        centre = info.IsLogarithmic ? (Math.Log(info.Low) + Math.Log(info.High)) / 2 : info.Mean;
        scale = info.IsLogarithmic ? (Math.Log(info.High) - Math.Log(info.Low)) / Math.Sqrt(12) : info.Std;
        Least = CoordinateOf(info.Low);
        Most = CoordinateOf(info.High);
    }

    public UnknownInfo Info { get; }

    public double Least { get; }

    public double Most { get; }

    public double CoordinateOf(double value) => ((Info.IsLogarithmic ? Math.Log(value) : value) - centre) / scale;

    public double ValueAt(double coordinate)
    {
        double value = centre + (scale * coordinate);
        return Math.Clamp(Info.IsLogarithmic ? Math.Exp(value) : value, Info.Low, Info.High);
    }

    /// <summary>The value's derivative by the coordinate.</summary>
    public double SlopeAt(double coordinate) => Info.IsLogarithmic ? scale * ValueAt(coordinate) : scale;

    public double DrawStart(Random random)
    {
        double most = Math.Min(Most, Reach);
        if (Info.Low == 0 && random.Next(2) == 0)
        {
            return CoordinateOf(ValueAt(most) * Math.Pow(10, -Decades * random.NextDouble()));
        }

        double least = Math.Max(Least, -Reach);
        return least + ((most - least) * random.NextDouble());
    }
}
