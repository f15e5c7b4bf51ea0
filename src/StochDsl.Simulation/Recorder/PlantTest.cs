using StochDsl.Parser.Reduction;
using StochDsl.Runtime.Numerics;
using StochDsl.Simulation.Plants;

namespace StochDsl.Simulation.Recorder;

/// <param name="Settle">About how many steps the plant takes to settle.</param>
/// <param name="Amplitude">The share of each input's range that is used, around its start.</param>
internal sealed record TestSettings(int Settle, int Rows, long Seed, double Amplitude)
{
    /// <summary>A test lasts so many settling times, and so many more for each input, but at least so many rows.</summary>
    private const int BaseSettlings = 6, SettlingsPerInput = 2, FewestRows = 300;

    public static long RowsAdvised(int settle, int inputs) =>
        Math.Max((long)settle * (BaseSettlings + (SettlingsPerInput * inputs)), FewestRows);
}

/// <summary>
/// Inputs that show a plant's responses. Each switches between high and low after holds of random length, so that it has power at all the
/// frequencies that matter. Of many such sequences it gets the one that is most unlike those before it, once a plant has smoothed them.
/// </summary>
internal sealed class PlantTest
{
    /// <summary>A mean hold of a third of the settling time suits the gain and the dynamics alike.</summary>
    private const double HoldsPerSettling = 3;

    /// <summary>However short the test, each input switches so many times, and so many more for each input.</summary>
    private const int FewestHolds = 8, HoldsPerInput = 2;

    /// <summary>A hold is at least this share of the mean one.</summary>
    private const double ShortestHold = 0.15;

    /// <summary>This share of the holds stops short of the end of the range, which shows whether the plant is linear.</summary>
    private const double InnerShare = 0.3;

    /// <summary>So many sequences are tried for each input, unless that would take more than so many multiplications.</summary>
    private const double MostCandidates = 100, Effort = 2e8;

    /// <summary>The time constants by which they are compared, as shares of the settling time.</summary>
    private static readonly double[] Smoothings = [0.25, 0.05];

    private readonly TestSettings settings;

    public PlantTest(InputRegion region, TestSettings settings)
    {
        this.settings = settings;
        Names = region.Names;
        Holds = (int)Math.Clamp(settings.Rows * HoldsPerSettling / settings.Settle, 0, settings.Rows / 2);
        Holds = Math.Min(Math.Max(Holds, FewestHolds + (HoldsPerInput * Names.Length)), settings.Rows);
        double[][] levels = Choose(new RunRandom(settings.Seed, run: 0, Purpose.Excitation));
        List<double[]> rows = [region.Start];
        for (int row = 0; row < settings.Rows; row++)
        {
            rows.Add(region.Nearest([.. levels.Select((own, input) => ValueOf(own[row], region, input))], rows));
        }

        Rows = rows[1..];
    }

    public string[] Names { get; }

    /// <summary>How many levels each input is held at.</summary>
    public int Holds { get; }

    /// <summary>A value for each input in each.</summary>
    public List<double[]> Rows { get; }

    /// <summary>What a lag leaves of a sequence, less all that an orthonormal basis explains.</summary>
    private static double[] Remainder(double[] levels, double timeConstant, List<double[]> basis)
    {
        double share = 1 - Math.Exp(-1 / timeConstant), state = 0;
        double[] smoothed = Array.ConvertAll(levels, level => state += share * (level - state));
        basis.ForEach(direction => Vectors.Add(-Vectors.Dot(direction, smoothed), direction, smoothed));
        return smoothed;
    }

    /// <param name="level">From -1 to 1.</param>
    private double ValueOf(double level, InputRegion region, int input)
    {
        // An input that aimed further than its slower rate takes it in a hold would end up at one end of its range.
        (double lower, double upper) = region.Ranges[input];
        double reach = Math.Min(settings.Amplitude * (upper - lower) / 2, region.SlowerRateOf(input) * settings.Rows / Holds);
        if (region.IsWhole(input))
        {
            // However small the amplitude, it must leave its position.
            reach = Math.Max(reach, Math.Min(1, (upper - lower) / 2));
        }

        double centre = Math.Min(Math.Max(region.Start[input], lower + reach), upper - reach);
        return centre + (level * reach);
    }

    private double[][] Choose(Random random)
    {
        double[] constant = [.. Enumerable.Repeat(1 / Math.Sqrt(settings.Rows), settings.Rows)];
        List<double[]>[] bases = Array.ConvertAll(Smoothings, _ => new List<double[]> { constant });
        int candidates = (int)Math.Clamp(Effort / ((double)settings.Rows * Names.Length * (Names.Length + 10)), 1, MostCandidates);
        double[][] RemaindersOf(double[] levels) =>
            [.. Smoothings.Zip(bases, (share, basis) => Remainder(levels, share * settings.Settle, basis))];
        double[][] chosen = new double[Names.Length][];
        for (int input = 0; input < chosen.Length; input++)
        {
            chosen[input] = Enumerable.Range(0, candidates).Select(_ => Draw(random))
                .MaxBy(levels => RemaindersOf(levels).Sum(remainder => Math.Log(Vectors.Norm(remainder))))!;
            foreach ((double[] remainder, List<double[]> basis) in RemaindersOf(chosen[input]).Zip(bases))
            {
                double norm = Vectors.Norm(remainder);
                basis.Add(Array.ConvertAll(remainder, value => norm > 0 ? value / norm : 0));
            }
        }

        return chosen;
    }

    private double[] Draw(Random random)
    {
        double[] lengths = [.. Enumerable.Range(0, Holds).Select(_ => ShortestHold - Math.Log(1 - random.NextDouble()))];
        double rowsPerLength = (settings.Rows - Holds) / lengths.Sum();
        double[] levels = new double[settings.Rows];
        double sign = random.Next(2) == 0 ? 1 : -1, passed = 0;
        for (int hold = 0, start = 0; hold < Holds; hold++, sign = -sign)
        {
            passed += lengths[hold];
            int end = Math.Min(hold + 1 + (int)Math.Round(passed * rowsPerLength), settings.Rows);
            levels.AsSpan(start..end).Fill(sign * (random.NextDouble() < InnerShare ? random.Next(1, 4) / 5.0 : 1));
            start = end;
        }

        return levels;
    }
}
