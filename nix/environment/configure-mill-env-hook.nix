{ makeSetupHook }: makeSetupHook { name = "configure-mill-env-hook"; } ./configure-mill-env.sh
