using System.Text;
using StochDsl.Cli.Commands;
using StochDsl.Cli.Compilation;

Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
return (int)Tool.Run(args, new Host(Console.Out, Console.Error)
{
    OutIsTerminal = !Console.IsOutputRedirected,
    ErrorIsTerminal = !Console.IsErrorRedirected,
    CacheFolder = CacheLocation.Find(Environment.GetEnvironmentVariable),
});
